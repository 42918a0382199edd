//! Nets as programs.

use lcc_core::explore::Verdict;
use lcc_core::{Explorer, Machine, Program, Source, Stop};

fn net(inside: &str) -> Program {
    let text = format!("<pnml><net id='n'><page id='g'>{inside}</page></net></pnml>");
    Program::parse_pnml(&Source::new(&text)).unwrap()
}

fn reaches(program: &Program, goal: &str) -> bool {
    let goal = program.parse_goal(&Source::new(goal)).unwrap();
    let stop = Explorer::new(program).reach(&goal).stop;
    assert_eq!(stop.limit(), None);
    stop == Stop::Found
}

/// `move` takes so many tokens from `here` to `there`, and `back` takes them back.
fn shuttle(tokens: u32, weight: u32) -> Program {
    net(&format!(
        "<place id='here' initialMarking='{tokens}'/><place id='there'/><place id='spare' initialMarking='3'/>
         <transition id='move'/><transition id='back'/>
         <arc source='here' target='move' weight='{weight}'/><arc source='move' target='there' weight='{weight}'/>
         <arc source='there' target='back' weight='{weight}'/><arc source='back' target='here' weight='{weight}'/>"
    ))
}

#[test]
fn a_net_and_its_tree_have_the_same_states() {
    let program = shuttle(7, 2);
    let printed: Program = program.to_string().parse().unwrap();
    for program in [&program, &printed] {
        assert_eq!(Explorer::new(program).with_unreduced(true).finals().states, 4);
        assert!(reaches(program, "there * there * spare * spare * spare"));
        assert!(!reaches(program, "spare * spare * spare * spare"));
    }
    let goal = program.parse_goal(&Source::new("spare * spare * spare")).unwrap();
    assert_eq!(Machine::new(&program).entails(&goal), Ok(true));
}

#[test]
fn many_tokens_cost_no_more_than_one() {
    let program = shuttle(2_000_000_000, 500);
    assert_eq!(Machine::new(&program).bytes(), Machine::new(&shuttle(1, 500)).bytes());
    assert!(reaches(&program, "there"));
    assert!(Explorer::new(&program).prove_deadlock_free().unwrap().is_some());
    assert_eq!(Explorer::new(&shuttle(499, 500)).deadlocks().verdict, Verdict::Deadlock);
}

#[test]
fn the_tree_of_a_large_marking_is_small_and_tells_it_all() {
    let text = net("<place id='a' initialMarking='123457'/>").to_string();
    assert!(text.len() < 2_000, "{text}");
    let mut machine = Machine::new(&text.parse().unwrap());
    assert_eq!(machine.run(0, &mut ()).stop, Stop::Complete);
    assert_eq!(machine.configuration().store().map(|atom| atom.copies()).sum::<u64>(), 123_457);
}

#[test]
fn any_id_names_its_place() {
    let ids = ["p-1", "p_1", "p.1", "1", "forall", "a * b", "top", "rule'1", "cafe\u{301}"];
    for marked in ids {
        let place =
            |id| format!("<place id=\"{id}\" initialMarking='{}'/>", u8::from(id == marked));
        let program = net(&(ids.map(place).concat() + "<transition id='t'/>"));
        assert_eq!(Machine::new(&program).configuration().store_text(), [marked]);
        for id in ids {
            assert_eq!(reaches(&program, &format!("\"{id}\"")), id == marked, "{id} with {marked}");
        }
        let printed: Program = program.to_string().parse().unwrap();
        assert_eq!(Machine::new(&printed).configuration().store_text().len(), 1);
    }
}

#[test]
fn a_goal_may_use_a_name_and_a_misspelt_place_is_an_error() {
    let program = net(
        "<place id='p-1' name='Ready' initialMarking='2'/><place id='b' name='x'/><place id='c' name='x'/>",
    );
    assert!(reaches(&program, "Ready * p-1 * top"));
    for (goal, message) in
        [("p-1 * p-2", "the net has no place `p-2`"), ("x", "several places have the name `x`")]
    {
        assert_eq!(program.parse_goal(&Source::new(goal)).unwrap_err()[0].message, message);
    }
    assert!(program.parse_goal(&Source::new("b *")).is_err());
}
