//! Makes up a program from `main` down, one statement after another.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use super::Size;
use super::calls::Reusable;
use super::sketch::{Mode, Sketch, Slot};
use super::values::Promise;
use crate::ast::{self, Declaration, Permission, Place, Stmt, THIS, Type};

const CLASSES: [&str; 4] = ["Cell", "Box", "Hub", "Top"];
pub const GROUPS: [&str; 4] = ["default", "g", "h", "k"];
const GROUP_PARAMETERS: [&str; 2] = ["d", "e"];
const FIELDS: [&str; 3] = ["a", "b", "c"];
const VARIABLES: [&str; 4] = ["x", "y", "z", "w"];

/// The word at a position, numbered once the words run out.
pub fn nth_name(words: &[&str], index: usize) -> String {
    match words.get(index) {
        Some(&word) => word.into(),
        None => format!("{}{index}", words[words.len() - 1]),
    }
}

pub struct Class {
    pub ast: ast::Class,
    /// The class of each field, and whether the constructor without arguments fills it.
    fields: Vec<(usize, bool)>,
}

/// A variable or field that can be named here.
#[derive(Clone)]
pub struct Operand {
    pub place: Place,
    pub class: usize,
    pub slot: usize,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Operand>,
    /// What the group parameters of the enclosing class stand for.
    pub groups: Vec<usize>,
    /// The groups of the nearest `split` of this body, as written.
    pub held: Vec<String>,
    /// The groups that any `split` around this has taken, in callers too.
    pub taken: Vec<usize>,
    /// The groups of the `atomic`s of this body, as written.
    pub locked_here: Vec<String>,
    /// The groups of all `atomic`s around this, in callers too.
    pub locked: Vec<usize>,
    pub in_loop: bool,
    /// What a `return` has to hand back.
    pub result: Option<Promise>,
    pub depth: usize,
}

pub struct Generator<'a> {
    runner: &'a mut TestRunner,
    pub size: Size,
    pub classes: Vec<Class>,
    pub reusable: Vec<Reusable>,
    pub sketch: Sketch,
    pub methods_made: usize,
    pub locals_made: usize,
    /// The statements made so far, with calls unfolded.
    pub spent: usize,
    budget: usize,
    /// How often, in percent, a choice ignores the sketch.
    carelessness: usize,
}

pub fn program(size: Size, runner: &mut TestRunner) -> ast::Program {
    let mut generator = Generator {
        runner,
        size,
        classes: Vec::new(),
        reusable: Vec::new(),
        sketch: Sketch::default(),
        methods_made: 0,
        locals_made: 0,
        spent: 0,
        budget: 0,
        carelessness: 0,
    };
    generator.budget = size.statements - generator.below(size.statements / 3 + 1);
    generator.carelessness = [0, 1, 5, 15][generator.below(4)];
    for _ in 0..=generator.below(size.classes) {
        generator.add_class();
    }
    let main = generator.main();
    let classes = generator.classes.into_iter().map(|class| class.ast);
    let groups = (1..=size.groups).map(|group| nth_name(&GROUPS, group));
    ast::Program::new(classes, [main]).with_groups(groups)
}

impl Generator<'_> {
    /// A number below a bound, or 0.
    pub fn below(&mut self, bound: usize) -> usize {
        (0..bound.max(1)).new_tree(self.runner).map_or(0, |tree| tree.current())
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    /// [`Self::chance`] for a construct that the paper lacks. Without those it draws no number.
    pub fn extends(&mut self, percent: usize) -> bool {
        self.size.whole_language && self.chance(percent)
    }

    pub fn slips(&mut self) -> bool {
        self.chance(self.carelessness)
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        items.get(self.below(items.len())).cloned()
    }

    /// Mostly one of the preferred groups; `default` is rare.
    pub fn any_group(&mut self, preferred: &[usize]) -> usize {
        match self.pick(preferred) {
            Some(group) if self.chance(85) => group,
            _ if self.size.groups == 0 || self.chance(12) => 0,
            _ => 1 + self.below(self.size.groups),
        }
    }

    /// A way to write a group, given what the group parameters stand for.
    pub fn group_name(&mut self, parameters: &[usize], group: usize) -> String {
        let positions: Vec<_> =
            (0..parameters.len()).filter(|&at| parameters[at] == group).collect();
        match self.pick(&positions) {
            Some(position) if self.chance(90) => GROUP_PARAMETERS[position].into(),
            _ => nth_name(&GROUPS, group),
        }
    }

    /// The group that a name made by `group_name` stands for.
    pub fn group_named(&self, parameters: &[usize], name: &str) -> Option<usize> {
        match GROUP_PARAMETERS.iter().position(|&parameter| parameter == name) {
            Some(position) => parameters.get(position).copied(),
            None => (0..=self.size.groups).find(|&group| nth_name(&GROUPS, group) == name),
        }
    }

    pub fn declaration(&self, class: usize, name: &str) -> Declaration {
        Declaration::new(nth_name(&CLASSES, class), name)
    }

    fn add_class(&mut self) {
        let index = self.classes.len();
        let groups = &GROUP_PARAMETERS[..[0, 1, 1, 1, 2, 2][self.below(6)]];
        let mut ast = ast::Class::new(nth_name(&CLASSES, index)).with_groups(groups.to_vec());
        let mut fields = Vec::new();
        let mut body = Vec::new();
        let count = if index == 0 { self.below(3) } else { 1 + self.below(3) };
        for name in &FIELDS[..count] {
            let choices = index + usize::from(self.chance(20) || self.extends(25));
            let class = self.below(choices);
            let is_filled = class < index && self.cost_of_new(class) < 3 && self.chance(70);
            let wanted = self.classes.get(class).map_or(groups.len(), |it| it.ast.groups.len());
            let handed_down = (0..wanted).map(|at| *groups.get(at).unwrap_or(&GROUPS[0]));
            let ty = Type::new(nth_name(&CLASSES, class), handed_down);
            if is_filled {
                body.push(Stmt::new_object(Place::field(THIS, *name), ty.clone(), []));
            }
            ast.fields.push(Declaration::new(ty, *name));
            fields.push((class, is_filled));
        }
        if !body.is_empty() || self.chance(60) {
            let constructor = ast::Method::new(ast.name.clone(), Permission::None, Permission::Unq);
            ast.methods.push(constructor.with_body(body));
        }
        ast.states = self.class_states();
        self.classes.push(Class { ast, fields });
    }

    fn cost_of_new(&self, class: usize) -> usize {
        let filled = self.classes[class].fields.iter().filter(|(_, is_filled)| *is_filled);
        1 + filled.map(|&(class, _)| self.cost_of_new(class)).sum::<usize>()
    }

    /// Sketches what the constructor without arguments makes.
    fn construct(&mut self, slot: usize, class: usize, groups: &[usize]) {
        let fields = self.classes[class].fields.clone();
        self.sketch.create(slot, groups.to_vec(), fields.len());
        let slots = self.sketch.objects[self.sketch.objects.len() - 1].fields.clone();
        for ((class, _), slot) in fields.into_iter().zip(slots).filter(|((_, filled), _)| *filled) {
            let wanted = 0..self.classes[class].ast.groups.len();
            let handed_down: Vec<_> = wanted.map(|at| *groups.get(at).unwrap_or(&0)).collect();
            self.construct(slot, class, &handed_down);
        }
    }

    fn main(&mut self) -> Stmt {
        let mut scope = Scope::default();
        let count = self.size.variables.max(1) - self.below(self.size.variables.min(2));
        let mut vars = Vec::new();
        for index in 0..count {
            let class = if index == 0 { self.classes.len() - 1 } else { self.useful_class(&scope) };
            vars.push(self.add_local(&mut scope, class, &nth_name(&VARIABLES, index)));
        }
        let mut body = Vec::new();
        for (index, variable) in scope.variables.iter().enumerate() {
            if index == 0 || (self.spent < self.budget / 3 && self.chance(60)) {
                body.push(self.new_object(&scope, variable));
            }
        }
        body.extend(self.statements(&scope, self.size.statements));
        Stmt::let_in(vars, body)
    }

    /// Mostly a class that something in scope has, so that the two can be aliased.
    pub fn useful_class(&mut self, scope: &Scope) -> usize {
        match self.pick(&self.operands(scope)) {
            Some(operand) if self.chance(70) => operand.class,
            _ => self.below(self.classes.len()),
        }
    }

    fn add_local(&mut self, scope: &mut Scope, class: usize, name: &str) -> Declaration {
        scope.variables.retain(|shadowed| shadowed.place.var.text != name);
        let slot = self.sketch.add_slot(Slot::Null);
        scope.variables.push(Operand { place: name.into(), class, slot });
        self.declaration(class, name)
    }

    /// The variables, and the fields of those that point to an object. In the whole language, also
    /// the fields of those.
    pub fn operands(&self, scope: &Scope) -> Vec<Operand> {
        let mut all = scope.variables.clone();
        all.extend(self.fields_of(&scope.variables));
        if self.size.whole_language {
            all.extend(self.fields_of(&all[scope.variables.len()..]));
        }
        all
    }

    pub fn fields_of(&self, owners: &[Operand]) -> Vec<Operand> {
        let mut all = Vec::new();
        for owner in owners {
            let slots = self.sketch.object(owner.slot).map_or(&[][..], |it| &it.fields);
            for ((name, &(class, _)), &slot) in
                FIELDS.iter().zip(&self.classes[owner.class].fields).zip(slots)
            {
                all.push(Operand { place: owner.place.clone().dot(*name), class, slot });
            }
        }
        all
    }

    /// An operand whose mode fits, or after a slip any.
    pub fn operand(&mut self, scope: &Scope, fits: impl Fn(Mode) -> bool) -> Option<Operand> {
        let mut all = self.operands(scope);
        if !self.slips() {
            all.retain(|operand| self.sketch.mode(operand.slot).is_some_and(&fits));
        }
        self.pick(&all)
    }

    pub fn statements(&mut self, scope: &Scope, most: usize) -> Vec<Stmt> {
        let mut body = Vec::new();
        let outer = scope.variables.len();
        let scope = &mut scope.clone();
        // Some attempts find nothing that fits.
        for _ in 0..most.saturating_mul(3) {
            if body.len() >= most || self.spent >= self.budget {
                break;
            }
            if self.extends(9) {
                body.extend(self.declare(scope));
                continue;
            }
            let before = self.sketch.clone();
            let spent = self.spent;
            let Some(statement) = self.statement(scope) else { continue };
            let is_repeatable = self.sketch.is_unchanged_since(&before) || self.slips();
            let cost = self.spent - spent;
            while is_repeatable && cost > 0 && self.spent + cost <= self.budget && self.chance(25) {
                body.push(statement.clone());
                self.spent += cost;
            }
            body.push(statement);
        }
        for local in &scope.variables[outer..] {
            self.sketch.slots[local.slot] = Slot::Lent;
        }
        body
    }

    fn statement(&mut self, scope: &Scope) -> Option<Stmt> {
        let can_nest = scope.depth < self.size.depth;
        let inner = Scope { depth: scope.depth + 1, ..scope.clone() };
        if self.extends(42) {
            return match self.below(100) {
                0..20 => self.call_for_result(scope),
                20..30 => self.transfer(scope),
                30..38 => self.handshake(scope),
                38..58 if can_nest => Some(self.conditional(&inner)),
                58..76 if can_nest => Some(self.repetition(inner)),
                76..83 if can_nest => Some(Stmt::seq(self.nested(&inner))),
                83..94 if can_nest => self.atomic(inner),
                94.. => Some(self.guarded_jump(&inner)),
                _ => None,
            };
        }
        match self.below(100) {
            0..38 => self.call_new_method(scope),
            38..48 => self.call_again(scope),
            48..66 => self.alias(scope),
            66..72 => self.release(scope),
            72..80 => {
                let target = self.operand(scope, |mode| mode == Mode::None)?;
                Some(self.new_object(scope, &target))
            }
            80..92 if can_nest => self.split(inner),
            92..97 if can_nest => Some(self.let_in(inner)),
            97.. if can_nest => Some(Stmt::block(self.nested(&inner))),
            _ => None,
        }
    }

    pub fn nested(&mut self, scope: &Scope) -> Vec<Stmt> {
        let most = [0, 1, 1, 2, 2, 2, 2, 3, 3, 3][self.below(10)];
        self.statements(scope, most)
    }

    fn let_in(&mut self, mut scope: Scope) -> Stmt {
        let mut vars = Vec::new();
        for name in &["t", "u"][..=self.below(2)] {
            let class = self.useful_class(&scope);
            vars.push(self.add_local(&mut scope, class, name));
        }
        let mut body =
            Vec::from_iter(self.alias_into(&scope, &scope.variables[scope.variables.len() - 1]));
        body.extend(self.nested(&scope));
        for local in scope.variables.iter().rev().take(vars.len()) {
            self.sketch.slots[local.slot] = Slot::Lent;
        }
        Stmt::let_in(vars, body)
    }

    fn split(&mut self, mut scope: Scope) -> Option<Stmt> {
        let mut names = Vec::new();
        for _ in 0..=self.below(2) {
            let group = self.any_group(&scope.groups);
            let name = self.group_name(&scope.groups, group);
            let is_free = scope.held.contains(&name) || !scope.taken.contains(&group);
            if !names.contains(&name) && (is_free || self.slips()) {
                names.push(name);
                scope.taken.push(group);
            }
        }
        scope.held.clone_from(&names);
        (!names.is_empty()).then(|| Stmt::split(names, self.nested(&scope)))
    }

    fn release(&mut self, scope: &Scope) -> Option<Stmt> {
        let even_sole = self.chance(30);
        let target = self.operand(scope, |mode| mode.is_copied() || even_sole)?;
        // With nothing left to call, the rest of the program would be dull.
        if scope.depth == 0 && target.slot == scope.variables[0].slot {
            return None;
        }
        self.sketch.slots[target.slot] = Slot::Null;
        self.spent += 1;
        Some(Stmt::assign_null(target.place))
    }

    fn alias(&mut self, scope: &Scope) -> Option<Stmt> {
        let even_live = self.chance(30);
        let target = self.operand(scope, |mode| mode == Mode::None || even_live)?;
        self.alias_into(scope, &target)
    }

    fn alias_into(&mut self, scope: &Scope, target: &Operand) -> Option<Stmt> {
        let even_null = self.chance(10);
        let mut sources = self.operands(scope);
        sources.retain(|it| {
            let is_ready =
                self.sketch.mode(it.slot).is_some_and(|it| it != Mode::None || even_null);
            it.class == target.class && it.slot != target.slot && is_ready
        });
        let source = self.pick(&sources)?;
        self.sketch.slots[target.slot] = Slot::Lent;
        let mode = self.sketch.mode(source.slot);
        let own = self.sketch.object(source.slot).map(|it| it.groups.clone()).unwrap_or_default();
        let group = match mode {
            Some(Mode::Shr(group)) if !self.slips() => group,
            _ => self.any_group(&own),
        };
        let shared = if mode == Some(Mode::Imm) { Mode::Imm } else { Mode::Shr(group) };
        self.sketch.pass(source.slot, target.slot, shared);
        self.spent += 1;
        Some(match self.group_name(&scope.groups, group) {
            name if name == GROUPS[0] => Stmt::assign(target.place.clone(), source.place),
            name => Stmt::assign_in(target.place.clone(), name, source.place),
        })
    }

    fn new_object(&mut self, scope: &Scope, target: &Operand) -> Stmt {
        let (ty, args) = self.construction(scope, target);
        Stmt::new_object(target.place.clone(), ty, args)
    }

    /// The type and the arguments of a `new`.
    pub fn construction(&mut self, scope: &Scope, target: &Operand) -> (Type, Vec<Place>) {
        let class = &self.classes[target.class];
        let name = class.ast.name.clone();
        let fields = class.fields.len();
        let groups: Vec<_> =
            (0..class.ast.groups.len()).map(|_| self.any_group(&scope.groups)).collect();
        let ty = Type::new(name, groups.iter().map(|&it| self.group_name(&scope.groups, it)));
        if self.chance(35)
            && let Some(args) = self.call_new_constructor(scope, target, &groups, fields)
        {
            return (ty, args);
        }
        self.spent += self.cost_of_new(target.class);
        self.construct(target.slot, target.class, &groups);
        (ty, Vec::new())
    }
}
