//! Each rule of the layout on an example.

use alcove_base::Source;
use alcove_fmt::{format_ap, format_lcc};

#[track_caller]
fn assert_ap(written: &str, expected: &str) {
    assert_eq!(format_ap(&Source::new(written)).unwrap().source.original(), expected);
    assert_eq!(format_ap(&Source::new(expected)).unwrap().edits, []);
}

#[track_caller]
fn assert_lcc(written: &str, expected: &str) {
    assert_eq!(format_lcc(&Source::new(written)).unwrap().source.original(), expected);
    assert_eq!(format_lcc(&Source::new(expected)).unwrap().edits, []);
}

#[test]
fn a_program_on_one_line_gets_a_line_for_each_thing() {
    assert_ap(
        "class Box < g >{states{Empty,Full}attr Box<g>next,Box last \
         Box take( )shr : g(this in Full|Empty)=>shr:g(this),unq(result){return this . next}}\
         main( ){group<g>let Box a in a:=new Box<g>();a.next<unq>:=a \
         if(!(a is Full)&&*){break}else{{a.take()}}end}",
        "\
class Box<g> {
  states { Empty, Full }
  attr Box<g> next, Box last
  Box take() shr:g(this in Full | Empty) => shr:g(this), unq(result) { return this.next }
}
main() {
  group<g>
  let Box a in
    a := new Box<g>();
    a.next<unq> := a
    if (!(a is Full) && *) { break } else {
      { a.take() }
    }
  end
}
",
    );
}

#[test]
fn data_monitors_and_tasks() {
    assert_ap(
        "class A{states{X,final Y}f(unq this in X=>Y,shr:g A a)when(this.n*(2)<3)seq{this->Y}}\
         fn unq A g(int n){return(n-1)%2>n}bool h(){defer\n{a.f()}defer\nb<g>:=a}\
         main seq{assert(a<b&&c>d)spawn g(1)select{case let x:=a.f(){}case*{}}}",
        "\
class A {
  states { X, final Y }
  f(unq this in X => Y, shr:g A a) when (this.n * (2) < 3) seq { this -> Y }
}
fn unq A g(int n) { return (n - 1) % 2 > n }
bool h() {
  defer { a.f() }
  defer b<g> := a
}
main seq {
  assert(a < b && c > d)
  spawn g(1)
  select {
    case let x := a.f() {}
    case * {}
  }
}
",
    );
}

#[test]
fn braces_and_else_join_the_line_before() {
    assert_ap(
        "main\n{\n\tif (*)\n\t{\n\t\ta.f(b,\nc)\n\t}\n\telse\n\t{\n\t}\n}",
        "main {\n  if (*) {\n    a.f(b, c)\n  } else {\n  }\n}\n",
    );
}

#[test]
fn comments_and_single_blank_lines_stay() {
    assert_ap(
        "\n\n  // One. \n\n\n\nmain {// Two.\n/* Three. */ a.f(/*x*/b) /* Four. */ a.g()\n\n\n\
         a.h(b,     // Five.\nc)\n      // Six.\n} /* Seven.\n   Eight. */\n\n// Nine.",
        "// One.\n\nmain {  // Two.\n  /* Three. */ a.f(/*x*/b) /* Four. */\n  a.g()\n\n  \
         a.h(b,     // Five.\n      c)\n  // Six.\n} /* Seven.\n   Eight. */\n\n// Nine.\n",
    );
}

#[test]
fn a_long_line_opens_its_block_and_keeps_its_breaks() {
    let name = "n".repeat(45);
    assert_ap(
        &format!(
            "main {{\nwhile ({name} == null) {{ {name}.f() }}\na.f({name}, {name},\n{name})}}"
        ),
        &format!(
            "main {{\n  while ({name} == null) {{\n    {name}.f()\n  }}\n  \
             a.f({name}, {name},\n      {name})\n}}\n"
        ),
    );
}

#[test]
fn keywords_that_are_names_and_the_spellings_of_the_paper_stay() {
    assert_ap(
        "class if{...group( )unq(this)⇒unq(this){…}}main⟨g⟩{let if else in else⟨g⟩:=nil else.group()}",
        "class if {\n  ...\n  group() unq(this) ⇒ unq(this) { … }\n}\n\
         main⟨g⟩ {\n  let if else in\n    else⟨g⟩ := nil\n    else.group()\n}\n",
    );
}

#[test]
fn the_encoding_and_the_line_ends_stay() {
    let written = "// caf\u{e9}\r\nmain{a.f() a.g()}";
    let expected = "// caf\u{e9}\r\nmain {\r\n  a.f()\r\n  a.g()\r\n}\r\n";
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.chars().map(|it| it as u8).collect(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        let formatted = format_ap(&Source::decode(&encode(written)).unwrap()).unwrap();
        assert_eq!(formatted.source.to_bytes(), encode(expected));
    }
    assert_ap("main {\r\na.f()\na.g()\r}\n", "main {\r\n  a.f()\n  a.g()\r}\n");
}

#[test]
fn a_syntax_error_is_returned() {
    assert!(format_ap(&Source::new("main { a.f( }")).is_err());
    assert!(format_lcc(&Source::new("main = p(")).is_err());
}

#[test]
fn deep_nesting_stays_linear() {
    let written = format!("main {{{}{}}}", "{".repeat(1_500), "}".repeat(1_500));
    let formatted = format_ap(&Source::new(&written)).unwrap();
    assert!(formatted.source.text().len() < 100 * written.len());
}

#[test]
fn lcc_keeps_its_lines_and_is_indented_by_its_brackets() {
    assert_lcc(
        "axiom forall x . p (x)*! q-o r(s (x));rule forall n.c(n)*{!(n<=2)&&n-offset>0}->c(n-1)\n;\n\n\n\
         def go(k)=exists r(\nreply(r) // One.\n||(left(k,0)->done(r))\n\
         +forall n,m(left(k,n)->\nleft(k,m)\n));main=go(\"a  b\");",
        "\
axiom forall x. p(x) * !q -o r(s(x));
rule forall n. c(n) * {!(n <= 2) && n - offset > 0} -> c(n - 1);

def go(k) = exists r (
  reply(r)  // One.
  || (left(k, 0) -> done(r))
     + forall n, m (left(k, n) ->
       left(k, m)
     ));
main = go(\"a  b\");
",
    );
}
