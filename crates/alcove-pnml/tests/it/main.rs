//! One net in each way that it may be written, and what is refused.

use alcove_base::Source;
use alcove_pnml::{MAX_NESTING, Net, decode, parse};

/// The marked places, and then each transition, as in `t: 2 a -> 1 b`.
fn outline(net: &Net) -> String {
    let marked = net.places.iter().filter(|place| place.tokens > 0);
    let mut parts = Vec::from_iter(marked.map(|place| format!("{} {}", place.tokens, place.id)));
    for transition in &net.transitions {
        let side = |weight: fn(&alcove_pnml::Arc) -> u32| {
            let arcs = transition.arcs.iter().filter(|arc| weight(arc) > 0);
            Vec::from_iter(arcs.map(|arc| format!("{} {}", weight(arc), net.places[arc.place].id)))
                .join(" + ")
        };
        parts.push(format!(
            "{}: {} -> {}",
            transition.id,
            side(|it| it.takes),
            side(|it| it.gives)
        ));
    }
    parts.join("; ")
}

fn document(inside: &str) -> String {
    format!("<pnml><net id='n'>\n{inside}\n</net></pnml>")
}

fn read(text: &str) -> Net {
    parse(&Source::new(text)).unwrap_or_else(|errors| panic!("{errors}\n{text}"))
}

const PAY: &str = "5 a; t: 2 a -> 1 b";

const STANDARD: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
  <net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet">
    <page id="g">
      <place id="a">
        <name><text>Small
          change</text><graphics><offset x="0" y="0"/></graphics></name>
        <initialMarking><text> 5 </text></initialMarking>
      </place>
      <place id="b"/>
      <transition id="t"/>
      <arc id="x" source="a" target="t"><inscription><text>2</text></inscription></arc>
      <arc id="y" source="t" target="b"/>
    </page>
    <toolspecific tool="units" version="1"><place id="a"/></toolspecific>
    <finalmarkings><marking><place idref="b"><text>1</text></place></marking></finalmarkings>
  </net>
</pnml>"#;

#[test]
fn each_editor_gives_the_same_net() {
    let pipe = "<token id='Default' enabled='true'/><labels><text>a note</text></labels>
        <place id='a'><initialMarking><value>Default,5,Red,0</value></initialMarking>
          <capacity><value>0</value></capacity></place>
        <place id='b'><initialMarking><value>Default,0</value></initialMarking></place>
        <transition id='t'><rate><value>1.0</value></rate><timed><value>false</value></timed>
          <priority><value>1</value></priority></transition>
        <arc id='a to t' source='a' target='t'><inscription><value>Default,2</value></inscription>
          <arcpath id='000' x='1' y='2'/><type value='normal'/></arc>
        <arc id='t to b' source='t' target='b'><inscription><value/></inscription></arc>";
    let tapaal = "<pnml><constant name='price' value='2'/>
        <net active='false' id='old' type='P/T net'/><net active='true' id='n' type='P/T net'>
        <place id='a' initialMarking='5' invariant='&lt; inf'><type><text>dot</text></type>
          <hlinitialMarking><text>5'dot</text></hlinitialMarking></place>
        <place id='b' initialMarking='0'/><transition id='t' priority='0' urgent='false'/>
        <arc source='a' target='t' inscription='[0,inf)' type='timed' weight='price'/>
        <arc source='t' target='b' inscription='1' type='normal' weight='1'/>
        </net><feature isColored='false' isTimed='false'/></pnml>";
    let engine = "<place id='a' initialMarking='5'/><place id='b'/><transition id='t'/>
        <inputArc source='a' target='t' inscription='[0,inf)'/>
        <transportArc source='a' transition='t' target='b' inscription='[0,inf)'/>";
    let pages = "<page id='g'><arc source='r2' target='u'/><arc source='a' target='t'/>
        <page id='h'><referencePlace id='r2' ref='r1'/><referenceTransition id='u' ref='t'/>
          <place id='a'><initialMarking><text><!-- five -->&#53;</text></initialMarking></place></page></page>
        <page id='i'><referencePlace id='r1' ref='a'/><place id='b'/><transition id='t'/>
          <arc source='u' target='b'><inscription><text><![CDATA[+1]]></text></inscription></arc></page>";
    let prefixed = STANDARD
        .replace('<', "<p:")
        .replace("<p:/", "</p:")
        .replace("<p:?", "<?")
        .replace("xmlns", "xmlns:p");
    let windows = format!("\u{feff}\r\n{}\r\n", STANDARD.replace('\n', "\r\n"));
    for text in [
        STANDARD,
        &document(pipe),
        tapaal,
        &document(engine),
        &document(pages),
        &prefixed,
        &windows,
    ] {
        let net = read(text);
        assert_eq!(outline(&net), PAY, "{text}");
        assert_eq!(net.warnings, []);
    }
    assert_eq!(read(STANDARD).places[0].name.as_deref(), Some("Small change"));
}

#[test]
fn the_declared_encoding_is_followed() {
    let text = |id: &str, label: &str| {
        STANDARD.replace("\"a\"", &format!("\"{id}\"")).replace("UTF-8", label)
    };
    let mut files = Vec::new();
    for (id, label) in [
        ("café", "ISO-8859-1"),
        ("łódź", "ISO-8859-2"),
        ("место", "windows-1251"),
        ("場所", "Shift_JIS"),
        ("場所", "ISO-2022-JP"),
    ] {
        let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
        files.push((id, encoding.encode(&text(id, label)).0.into_owned()));
        files.extend((label != "ISO-2022-JP").then(|| (id, text(id, label).into_bytes())));
    }
    let wide = text("𝑝é", "UTF-16");
    files.push(("𝑝é", wide.encode_utf16().flat_map(u16::to_be_bytes).collect()));
    files.push(("𝑝é", wide.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()));
    for (id, bytes) in files {
        assert_eq!(outline(&parse(&decode(&bytes).unwrap()).unwrap()), PAY.replace('a', id));
    }
    let unknown = decode(b"<?xml version='1.0' encoding='runes'?><pnml>\xff</pnml>").unwrap_err();
    assert!(unknown[0].message.contains("`runes` is not known"));
}

#[test]
fn read_arcs_and_capacities_become_plain() {
    let net = read(&document(
        "<place id='a' initialMarking='3'/><place id='b' initialMarking='1' capacity='4'/><transition id='t'/>
         <arc source='a' target='t'/><arc source='a' target='t' weight='3'><type value='test'/></arc>
         <arc source='b' target='t'/><arc source='t' target='b' weight='3'/>",
    ));
    assert_eq!(outline(&net), "3 a; 1 b; 3 b'room; t: 3 a + 1 b + 2 b'room -> 2 a + 3 b");
}

#[test]
fn time_gives_one_warning() {
    for timed in [
        "<transition id='u'><delay><interval closure='closed'><cn>1</cn><cn>2</cn></interval></delay></transition>",
        "<transition id='u'><timed><value>true</value></timed></transition><transition id='v' urgent='true'/>",
        "<place id='b' invariant='&lt;= 3'/>",
        "<arc source='a' target='t' inscription='[2,5]' type='timed'/>",
    ] {
        let net = read(&document(&format!("<place id='a'/><transition id='t'/>{timed}")));
        assert_eq!(
            Vec::from_iter(net.warnings.iter().map(|it| &it.message)),
            ["time is left aside"]
        );
    }
}

fn first_error(text: &str) -> (usize, String) {
    let source = Source::new(text);
    let errors = parse(&source).map(|net| outline(&net)).expect_err(text);
    (source.line(errors[0].span.start), errors[0].message.clone())
}

#[test]
fn what_is_no_plain_net_is_refused_on_its_line() {
    let arc = |inside: &str| format!("<arc source='a' target='t'>{inside}</arc>");
    let marked =
        |text: &str| format!("<place id='b'><initialMarking>{text}</initialMarking></place>");
    let heavy = arc("<inscription>3000000</inscription>").repeat(2);
    for (flaw, message) in [
        (&*arc("<type value='inhibitor'/>"), "an inhibitor arc"),
        (&arc("<arctype><text>reset</text></arctype>"), "a reset arc"),
        (&arc("<toolspecific tool='x'><kind>Inhibitor</kind></toolspecific>"), "an inhibitor arc"),
        (&arc("<type value='stopwatch'/>"), "of type `stopwatch`"),
        (&arc("<hlinscription/>"), "coloured"),
        (&heavy, "the weights add up"),
        ("<arc source='a' target='t' type='tapnInhibitor'/>", "an inhibitor arc"),
        ("<inhibitorArc source='a' target='t'/>", "an inhibitor arc"),
        ("<arc source='a' target='a'/>", "joins two places"),
        ("<arc source='a' target='u'/>", "has the id `u`"),
        ("<arc source='a'/>", "has no `target`"),
        (&marked("<value>Default,1,Red,1</value>"), "coloured"),
        (&marked("<text>-1</text>"), "found `-1`"),
        (&marked("<text>1,000</text>"), "found `1,000`"),
        (&marked("<text>1.5</text>"), "found `1.5`"),
        (&marked("<count>1</count>"), "found `count`"),
        (&marked("<text>99999999999999999999999</text>"), "larger than the limit"),
        (&marked("1</initialMarking><initialMarking>2"), "a second `<initialMarking>`"),
        ("<place id='b' initialMarking='2' capacity='1'/>", "than its capacity"),
        ("<transition id='u' priority='1'/><transition id='v' priority='2'/>", "a priority"),
        ("<place id='t'/>", "used twice"),
        ("<place/>", "has no `id`"),
        ("<referencePlace id='r' ref='t'/>", "`t` is no place"),
        ("<referencePlace id='r' ref='s'/><referencePlace id='s' ref='r'/>", "in a circle"),
        ("</net><net id='m'>", "a second net"),
        ("<page>", "not well-formed"),
        ("<name>&nbsp;</name>", "`nbsp` is not defined"),
        (&"<page>".repeat(MAX_NESTING), "nested deeper"),
    ] {
        let text = document(&format!("<place id='a'/><transition id='t'/>\n{flaw}"))
            .replace("\n</net></pnml>", "</net></pnml>");
        let (line, found) = first_error(&text);
        assert!(line == 3 && found.contains(message), "{flaw}: line {line}: {found}");
    }
}

#[test]
fn other_documents_are_refused() {
    for (text, message) in [
        (&*STANDARD.replace("ptnet", "symmetricnet"), "coloured"),
        (&STANDARD.replace("<pnml ", "<!DOCTYPE pnml [<!ENTITY n '5'>]><pnml "), "has a DTD"),
        (STANDARD.trim_end_matches("</pnml>"), "ends before `pnml` is closed"),
        (&STANDARD.repeat(2), "second root"),
        ("<html/>", "expected `<pnml>`"),
        ("<pnml/>", "no net"),
        ("", "no net"),
        ("main = a;", "outside the root"),
    ] {
        let (_, found) = first_error(text);
        assert!(found.contains(message), "{text}: {found}");
    }
}

#[test]
fn the_deepest_pages_fit_on_a_small_stack() {
    let pages = MAX_NESTING - 3;
    let text =
        document(&format!("{}<place id='a'/>{}", "<page>".repeat(pages), "</page>".repeat(pages)));
    assert_eq!(read(&text).places.len(), 1);
}
