//! The text of a derivation as LaTeX mathematics that needs only the standard fonts.

use super::SUBSCRIPTS;

/// How many tokens a paragraph gets before it ends at the next space.
const TOKENS_IN_A_PARAGRAPH: usize = 2000;
/// How many bytes a line of the file gets, likewise.
const BYTES_IN_A_LINE: usize = 200;

const GREEK: &str = "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda \
    μmu νnu ξxi πpi ρrho ςvarsigma σsigma τtau υupsilon φvarphi χchi ψpsi ωomega ΓGamma ΔDelta \
    ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega";

pub(super) fn math(text: &str) -> String {
    tokens(text).map(spell).collect()
}

/// In paragraphs whose lines may break after any comma.
pub(super) fn wrapped_math(text: &str) -> Vec<String> {
    let mut paragraphs = Vec::new();
    let mut current = String::new();
    let mut count = 0;
    let mut line_start = 0;
    for token in tokens(text) {
        count += 1;
        match token {
            " " if count > TOKENS_IN_A_PARAGRAPH => {
                paragraphs.push(std::mem::take(&mut current));
                count = 0;
                line_start = 0;
            }
            " " if current.len() > line_start + BYTES_IN_A_LINE => {
                current.push('\n');
                line_start = current.len();
            }
            "," => current += ",\\allowbreak{}",
            _ => current += &spell(token),
        }
    }
    paragraphs.push(current);
    paragraphs
}

/// Names, quoted names, subscripts, `:=`, and single characters.
fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let run = |belongs: fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
        let length = match first {
            '"' => {
                let mut is_escaped = false;
                let is_end = |c| {
                    let is_end = c == '"' && !is_escaped;
                    is_escaped = c == '\\' && !is_escaped;
                    is_end
                };
                rest[1..].find(is_end).map_or(rest.len(), |inside| inside + 2)
            }
            ':' if rest.starts_with(":=") => 2,
            _ if SUBSCRIPTS.contains(&first) => run(|c| SUBSCRIPTS.contains(&c)),
            // A middle dot may be part of a name, but by itself it is the empty context.
            _ if first != '·' && is_in_name(first) => run(is_in_name),
            _ => first.len_utf8(),
        };
        let token;
        (token, rest) = rest.split_at(length);
        Some(token)
    })
}

fn is_in_name(c: char) -> bool {
    c == '\'' || unicode_ident::is_xid_continue(c)
}

fn spell(token: &str) -> String {
    let symbol = match token {
        "⊗" => "\\otimes ",
        "⊕" => "\\oplus ",
        "⊸" => "\\multimap ",
        "&" => "\\mathbin{\\&}",
        "!" => "{!}",
        "⊤" => "\\top ",
        "∀" => "\\forall ",
        "∃" => "\\exists ",
        "⊢" => "\\vdash ",
        "·" => "{\\cdot}",
        "∖" => "\\setminus ",
        ";" => "\\mathrel{;}",
        "." => ".\\,",
        "{" => "\\{",
        "}" => "\\}",
        ":=" | " " | "," | "(" | ")" | "[" | "]" => token,
        _ if token.starts_with(SUBSCRIPTS) => {
            let digit = |c| SUBSCRIPTS.iter().position(|&it| it == c).map(|it| it.to_string());
            return format!("_{{{}}}", token.chars().filter_map(digit).collect::<String>());
        }
        _ if token.bytes().all(|byte| byte.is_ascii_digit()) => token,
        _ if token.len() == 1 && token.starts_with(char::is_alphabetic) => token,
        _ => return name(token),
    };
    symbol.into()
}

/// A letter that the fonts lack becomes its code point.
fn name(token: &str) -> String {
    let greek = |c: char| GREEK.split_whitespace().find_map(|entry| entry.strip_prefix(c));
    let is_quoted = token.starts_with('"');
    let letter = |c: char| match (c, greek(c)) {
        (_, Some(name)) => format!("$\\{name}$"),
        ('_', _) if !is_quoted => "\\_".into(),
        ('\'', _) if !is_quoted => "$'$".into(),
        (' ', _) => "\\ ".into(),
        ('À'..='ÿ', _) if !"ÐÞðþ×÷".contains(c) => c.into(),
        _ if c.is_ascii_alphanumeric() => c.into(),
        _ if c.is_ascii_graphic() => format!("\\symbol{{{}}}{{}}", u32::from(c)),
        _ => format!("\\textup{{[U+{:04X}]}}", u32::from(c)),
    };
    let mut chars = token.chars();
    if let (Some(only), None) = (chars.next().and_then(greek), chars.next()) {
        return format!("\\{only} ");
    }
    let letters: String = token.chars().map(letter).collect();
    format!("\\{}{{{letters}}}", if is_quoted { "texttt" } else { "textit" })
}
