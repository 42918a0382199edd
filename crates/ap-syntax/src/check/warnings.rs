//! Warns of assignments that go against the signature of their method.

use alcove_base::Diagnostic;

use super::Checker;
use crate::program::{Permission, Place};

impl Checker<'_> {
    pub(super) fn warn_if_read_only(&mut self, place: &Place, change: &str) {
        let reader = self.params.get(&place.var).filter(|param| param.requires == Permission::Imm);
        let Some(param) = reader.filter(|_| place.field.is_some()) else { return };
        let written = self.tables.show_place(place);
        let var = &self.tables[place.var].name;
        let message = format!("`{written}` is {change}, but `{var}` is only held as `imm`");
        self.warnings.push(
            Diagnostic::warning(place.span, message)
                .with_label(param.requires_span, "this promises to read only")
                .with_help(format!("take `{var}` as `unq` or `shr`")),
        );
    }

    pub(super) fn warn_if_parameter(&mut self, target: &Place) {
        let Some(param) = self.params.get(&target.var).filter(|_| target.field.is_none()) else {
            return;
        };
        let permission = match param.requires {
            // Only an assignment can keep this promise.
            _ if param.ensures == Permission::None => return,
            Permission::Imm => "imm",
            Permission::Shr(_) => "shr",
            Permission::Unq | Permission::None => return,
        };
        let name = &self.tables[target.var].name;
        let message =
            format!("`{name}` is assigned, but it is a parameter taken as `{permission}`");
        self.warnings.push(
            Diagnostic::warning(target.span, message)
                .with_note("when the body ends, the call can wait for ever to give it back")
                .with_help(format!("assign a copy in its place: `let current := {name}`")),
        );
    }
}
