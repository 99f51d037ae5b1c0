//! The names that may follow `#\` in Lisp.

/// ASCII's abbreviations, in the order of their codes.
const CONTROLS: &str = "nul soh stx etx eot enq ack bel bs ht lf vt ff cr so si dle dc1 dc2 dc3 \
    dc4 nak syn etb can em sub esc fs gs rs us sp";

/// Returns the code of the character with this name, ignoring case.
pub fn code(name: &str) -> Option<u32> {
    let name = name.to_ascii_lowercase();
    Some(match name.as_str() {
        "null" => 0,
        "backspace" => 8,
        "tab" => 9,
        "newline" | "linefeed" | "nl" => 10,
        "page" | "formfeed" | "form" | "np" => 12,
        "return" => 13,
        "escape" | "altmode" | "alt" => 27,
        "space" => 32,
        "rubout" | "delete" | "del" => 127,
        "no-break_space" => 160,
        _ => return abbreviated(&name).or_else(|| caret(&name)).or_else(|| code_point(&name)),
    })
}

fn abbreviated(name: &str) -> Option<u32> {
    CONTROLS.split(' ').position(|control| control == name).map(|code| code as u32)
}

/// Reads a control character in caret notation, such as `^a`. Its code is the key's low five bits.
fn caret(name: &str) -> Option<u32> {
    match name.as_bytes() {
        [b'^', key @ (b'@'..=b'_' | b'a'..=b'z')] => Some(u32::from(key & 31)),
        _ => None,
    }
}

/// Reads a hexadecimal code point, such as `u+3bb` or `u3bb`.
fn code_point(name: &str) -> Option<u32> {
    let digits = name.strip_prefix("u+").or_else(|| name.strip_prefix('u'))?;
    let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
    (code <= char::MAX as u32).then_some(code)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_style_of_name_gives_its_code() {
        assert_eq!(["Space", "esc", "^a", "U+3BB"].map(code), [32, 27, 1, 0x3bb].map(Some));
        assert_eq!(["u+110000", "u++1", "unknown"].map(code), [None; 3]);
    }
}
