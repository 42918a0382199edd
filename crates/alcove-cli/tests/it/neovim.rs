//! A real editor, set up with the lines of the manual, drives the language server.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{alcove, repository, scratch_file};

const ALIASED: &str = "\
class Door { open() unq(this) => unq(this) {} }
main {
  let door := new Door()
  let alias := door
  /* 🚪 */ door.open()
}
";

#[test]
fn a_deadlock_is_shown_and_its_quick_fix_removes_it() {
    if Command::new("nvim").arg("--version").output().is_err() {
        assert!(std::env::var_os("ALCOVE_REQUIRE_NEOVIM").is_none(), "there is no `nvim`");
        // `eprintln!` would be captured.
        let notice = b"skipped: the test with Neovim, since there is no `nvim`\n";
        return std::io::Write::write_all(&mut std::io::stderr(), notice).unwrap();
    }
    let page = std::fs::read_to_string(repository().join("docs/editors.md")).unwrap();
    let (settings, _) = page.split_once("```lua").unwrap().1.split_once("```").unwrap();
    let settings = scratch_file("neovim-init.lua", settings);
    let program = scratch_file("neovim.ap", ALIASED);
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/it/neovim.lua");
    let binaries = Path::new(env!("CARGO_BIN_EXE_alcove")).parent().unwrap().to_owned();
    let path = std::env::var_os("PATH").unwrap();
    let path = std::env::join_paths([binaries].into_iter().chain(std::env::split_paths(&path)));
    let home = tempfile::tempdir().unwrap();

    let ran = Command::new("nvim")
        .args(["--headless", "-n", "-i", "NONE", "-u", &settings, &program, "-S"])
        .arg(script)
        .env("PATH", path.unwrap())
        .envs(["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"].map(|it| (it, home.path())))
        .stdin(Stdio::null())
        .output()
        .unwrap();
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    assert_eq!(String::from_utf8_lossy(&ran.stdout), "deadlock at door.open()\n");
    assert_eq!(alcove(&["check", &program]).status, 0);
}
