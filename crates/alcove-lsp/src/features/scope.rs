//! The variables that can be named at a place in the text, and the classes of places.

use ap_syntax::ast::{self, StmtKind};
use ap_syntax::names::Named;
use ap_syntax::{ClassId, VarId};

use crate::names::{Names, touches};

/// The parameters and locals, the innermost first. One that another hides is among them.
pub fn variables(names: &Names, offset: usize) -> Vec<VarId> {
    let method = names.method_around(offset);
    let mut declared: Vec<&ast::Name> =
        method.iter().flat_map(|it| &it.params).map(|it| &it.name).collect();
    let body = method.map_or(&names.program().ast().main, |method| &method.body);
    let mut block = Some(body).filter(|body| touches(body.span, offset));
    while let Some(around) = block.take() {
        for statement in around.statements.iter().take_while(|it| it.span.start < offset) {
            block = statement.blocks().find(|it| touches(it.span, offset));
            match &statement.kind {
                StmtKind::Declare { name, .. } if statement.span.end < offset => {
                    declared.push(name)
                }
                StmtKind::Let { vars, body } if block.is_some() || lacks_end(names, body) => {
                    declared.extend(vars.iter().map(|var| &var.name));
                    block = Some(body);
                }
                StmtKind::Select(cases) => {
                    let around =
                        cases.iter().filter(|it| it.is_let && touches(it.body.span, offset));
                    declared.extend(around.flat_map(|case| &case.target));
                }
                _ => {}
            }
        }
    }
    let variable = |name: &ast::Name| match names.at(name.span.start)?.named {
        Named::Variable(id) => Some(id),
        _ => None,
    };
    declared.into_iter().rev().filter_map(variable).collect()
}

/// Such a `let` runs to the closing brace, though its body ends with its last statement.
fn lacks_end(names: &Names, body: &ast::Block) -> bool {
    let passed = names.tokens.partition_point(|token| token.span.end <= body.span.end);
    names.tokens[..passed].last().is_none_or(|last| names.text(last) != "end")
}

/// The class of a variable and the fields after it.
pub fn class_of_place(names: &Names, offset: usize, path: &[&str]) -> Option<ClassId> {
    let program = names.program();
    let (&first, fields) = path.split_first()?;
    let start = match first {
        "this" => names.class_around(offset)?,
        _ => {
            program[variables(names, offset).into_iter().find(|&it| program[it].name == first)?]
                .class
        }
    };
    fields.iter().try_fold(start, |class, &name| {
        let field = names.class(class)?.fields.iter().find(|&&it| program[it].name == name)?;
        Some(program[*field].class)
    })
}
