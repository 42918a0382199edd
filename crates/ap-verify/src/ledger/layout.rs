//! Where each variable and field lies in its frame or object.

use ap_encode::Style;
use ap_encode::lowered::{
    CallMode, Form, Scope, acquires_at_end, call_mode, continues_chain, form,
};
use ap_syntax::{ClassId, FieldId, MethodId, Program, StmtId, VarId};

use super::{Id, ids};

ids! {
    /// The body of `main`, or of a method.
    BodyId,
}

impl BodyId {
    pub fn of(method: Option<MethodId>) -> Self {
        Self::new(method.map_or(0, |method| method.index() + 1))
    }
}

pub(crate) struct Layout {
    /// By variable. The parameters come first, in order, then the result, then the data parameters.
    offsets: Vec<u32>,
    /// By body: how many variables it has.
    sizes: Vec<u32>,
    /// By class.
    has_final_state: Vec<bool>,
    /// By field.
    positions: Vec<u32>,
    /// By statement: whether another can start only when it has ended.
    is_barrier: Vec<bool>,
    /// By statement: whether it, or one around it, is such a barrier.
    has_barrier: Vec<bool>,
    /// By statement: itself, or the `if` whose activation goes on as this `else if`.
    heads: Vec<StmtId>,
}

impl Layout {
    pub fn new(program: &Program, style: Style) -> Self {
        let mut layout = Self {
            offsets: vec![0; program.variables().len()],
            sizes: vec![0; program.methods().len() + 1],
            positions: vec![0; program.fields().len()],
            has_final_state: Vec::new(),
            is_barrier: Vec::new(),
            has_barrier: Vec::new(),
            heads: Vec::new(),
        };
        for (_, class) in program.classes() {
            layout.has_final_state.push(class.states.iter().any(|&it| program[it].is_final));
            (0..).zip(&class.fields).for_each(|(at, field)| layout.positions[field.index()] = at);
        }
        for (id, method) in program.methods() {
            let params = method.params.iter().map(|param| param.var);
            let operands = params.chain(method.result.map(|result| result.var));
            layout.add(Some(id), operands.chain(method.data.iter().map(|param| param.var)));
        }
        for (id, statement) in program.statements() {
            if let Form::Block { scope: Scope::Locals(vars), .. } = form(program, id) {
                layout.add(statement.method, vars.iter().copied());
            }
            let is_barrier = statement.parent.is_some_and(|parent| match form(program, parent) {
                Form::While(..) => true,
                Form::Block { body, .. } => {
                    program[parent].is_sequential && body.last() != Some(&id)
                }
                Form::If(..) | Form::Assign { .. } | Form::Call { .. } | Form::Jump(_) => false,
                Form::Compute { .. } | Form::SetState(..) | Form::Select(..) => false,
            });
            let holds_up = call_mode(program, id) != CallMode::Task
                && statement.callee().is_some_and(|it| acquires_at_end(program, &program[it]));
            let outer = statement.parent.and_then(|block| program[block].parent);
            let outer = outer.filter(|_| style == Style::Compact && continues_chain(program, id));
            layout.heads.push(outer.map_or(id, |outer| layout.head(outer)));
            let is_barrier =
                is_barrier || holds_up || outer.is_some_and(|it| layout.is_barrier(it));
            let is_inside = statement.parent.is_some_and(|parent| layout.has_barrier(parent));
            layout.is_barrier.push(is_barrier);
            layout.has_barrier.push(is_barrier || is_inside);
        }
        layout
    }

    fn add(&mut self, method: Option<MethodId>, variables: impl Iterator<Item = VarId>) {
        let size = &mut self.sizes[BodyId::of(method).index()];
        for var in variables {
            self.offsets[var.index()] = *size;
            *size += 1;
        }
    }

    pub fn offset(&self, var: VarId) -> usize {
        self.offsets[var.index()] as usize
    }

    pub fn frame_size(&self, body: BodyId) -> usize {
        self.sizes[body.index()] as usize
    }

    pub fn has_final_state(&self, class: ClassId) -> bool {
        self.has_final_state[class.index()]
    }

    pub fn position(&self, field: FieldId) -> usize {
        self.positions[field.index()] as usize
    }

    /// The statement that an activation of this one was started for.
    pub fn head(&self, statement: StmtId) -> StmtId {
        self.heads[statement.index()]
    }

    /// Whether it is the body of a loop or a call of the library, or has another statement after it
    /// in a `seq`.
    pub fn is_barrier(&self, statement: StmtId) -> bool {
        self.is_barrier[statement.index()]
    }

    pub fn has_barrier(&self, statement: StmtId) -> bool {
        self.has_barrier[statement.index()]
    }
}
