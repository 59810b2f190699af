//! The text of DESC files and font descriptions: the report's, groff's and neatroff's forms,
//! and the Adobe font metrics that Heirloom uses in their place.

use std::str::SplitAsciiWhitespace as Words;

use super::description::{
    DeviceDescription, Fault, FontDescription, Form, GlyphDescription, NO_CODE, UNNAMED,
};

/// What starts each file in a dump, before a blank and its name.
pub const SEPARATOR: &str = "#!file";

type Parsed<T> = Result<T, String>;

/// Whether a file among a device's is a font description, by its first word.
pub fn is_font(text: &str) -> bool {
    const OPENERS: &str =
        "name internalname fontname special spacewidth ligatures slant charset StartFontMetrics";
    let mut firsts = text.lines().filter_map(|line| line.split_ascii_whitespace().next());
    firsts
        .find(|word| !word.starts_with('#'))
        .is_some_and(|word| OPENERS.split(' ').any(|opener| opener == word))
}

/// Refuses what a table could not hold, or its dump could not give back.
fn check_characters(text: &str) -> Result<(), Fault> {
    let found = [("\0", "a NUL byte"), (SEPARATOR, "the mark that divides a dump")];
    // Asking whether it is there is many times quicker than asking where.
    let found = found.iter().find(|(part, _)| text.contains(part));
    match found.and_then(|(part, what)| Some((text.find(part)?, what))) {
        Some((at, what)) => Err(Fault {
            line: text[..at].matches('\n').count() + 1,
            cause: format!("the line has {what} in it"),
        }),
        None => Ok(()),
    }
}

pub fn device(text: &str) -> Result<DeviceDescription<'_>, Fault> {
    check_characters(text)?;
    let mut device = DeviceDescription { size_scale: 1, ..DeviceDescription::default() };
    let mut list = List::None;
    for (index, line) in text.lines().map(str::trim_ascii).enumerate() {
        if line.is_empty() || (line.starts_with('#') && list != List::Names) {
            continue;
        }
        device.lines.push(line);
        list = device_line(&mut device, line, list)
            .map_err(|cause| Fault { line: index + 1, cause })?;
    }
    let cause = match list {
        List::Fonts(left) => format!("the file ends with {left} names missing after 'fonts'"),
        List::Sizes => "the list of sizes does not end with 0".to_owned(),
        _ if device.resolution == 0 => "there is no 'res' line".to_owned(),
        _ if device.unit_width == 0 => "there is no 'unitwidth' line".to_owned(),
        _ => return Ok(device),
    };
    Err(Fault { line: text.lines().count(), cause })
}

/// A list of DESC's that may go on in the next line.
#[derive(Clone, Copy, PartialEq)]
enum List {
    None,
    Fonts(i32),
    Sizes,
    Names,
}

fn device_line<'a>(
    device: &mut DeviceDescription<'a>,
    line: &'a str,
    mut list: List,
) -> Parsed<List> {
    let mut words = line.split_ascii_whitespace();
    if list == List::None {
        let keyword = words.next().unwrap_or_default();
        let mut positive = || match words.next().map(str::parse) {
            Some(Ok(number @ 1..)) => Ok(number),
            _ => Err(format!("'{keyword}' needs a whole number above 0")),
        };
        match keyword {
            "res" => device.resolution = positive()?,
            "unitwidth" => device.unit_width = positive()?,
            "sizescale" => device.size_scale = positive()?,
            "paperwidth" => device.paper_width = positive()?,
            "paperlength" => device.paper_length = positive()?,
            "hor" | "vert" => drop(positive()?),
            "fonts" => {
                list = List::Fonts(positive()?);
                device.fonts.clear();
            }
            "sizes" => list = List::Sizes,
            "charset" => list = List::Names,
            "papersize" => device.paper = words.by_ref().collect::<Vec<_>>().join(" "),
            "Encoding" => device.latin1 = words.next() == Some("Latin1"),
            "unscaled_charwidths" => device.unscaled = true,
            "like" => device.like = words.next().unwrap_or_default(),
            _ => {}
        }
    }
    for word in words {
        list = match list {
            List::Fonts(left) => {
                device.fonts.push(word);
                if left == 1 { List::None } else { List::Fonts(left - 1) }
            }
            List::Sizes if word == "0" => List::None,
            List::Sizes if word.splitn(2, '-').all(|end| end.parse::<f32>().is_ok()) => List::Sizes,
            List::Sizes => {
                return Err(format!("'{word}' is not a size; the list of sizes ends with 0"));
            }
            List::None | List::Names => break,
        };
    }
    Ok(list)
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Header,
    Kerns,
    Charset,
    Ranges,
}

/// Reads a font description. Without `whole`, what only a formatter needs is passed over.
pub fn font(text: &str, whole: bool) -> Result<FontDescription<'_>, Fault> {
    check_characters(text)?;
    if text.trim_ascii_start().starts_with("StartFontMetrics") {
        return adobe_metrics(text);
    }
    let (mut font, mut section) = (FontDescription::default(), Section::Header);
    let mut described = false;
    for (index, line) in text.lines().map(str::trim_ascii).enumerate() {
        let result = match (line, section) {
            ("", _) => Ok(()),
            ("kernpairs" | "charset" | "charset-range", _) => {
                section = match line {
                    "kernpairs" => Section::Kerns,
                    "charset" => Section::Charset,
                    _ => Section::Ranges,
                };
                described |= section != Section::Kerns;
                Ok(())
            }
            // One of 9base's fonts has lost its `charset` line.
            (_, Section::Header) if font.form != Form::Groff && is_glyph_line(line) => {
                section = Section::Charset;
                glyph_line(&mut font, line.split_ascii_whitespace())
            }
            (_, Section::Header) => header_line(&mut font, line, whole),
            (_, Section::Kerns) if whole => kern_line(line).map(|pair| font.kerns.push(pair)),
            (_, Section::Kerns) => Ok(()),
            (_, Section::Charset) => glyph_line(&mut font, line.split_ascii_whitespace()),
            (_, Section::Ranges) => {
                font.ranges.push(line);
                Ok(())
            }
        };
        result.map_err(|cause| Fault { line: index + 1, cause })?;
    }
    if !described && font.glyphs.is_empty() && !font.program.ends_with(".afm") {
        return Err(Fault {
            line: text.lines().count(),
            cause: "there is no 'charset' section".to_owned(),
        });
    }
    Ok(font)
}

/// Whether a line is one character and three numbers.
fn is_glyph_line(line: &str) -> bool {
    let mut words = line.split_ascii_whitespace();
    words.next().is_some_and(|name| {
        name.len() == 1 && name.starts_with(|c: char| !c.is_ascii_digit() && c != '#')
    }) && words.take(3).filter(|word| c_number(word).is_ok()).count() == 3
}

fn header_line<'a>(font: &mut FontDescription<'a>, line: &'a str, whole: bool) -> Parsed<()> {
    let mut words = line.split_ascii_whitespace();
    let keyword = words.next().unwrap_or_default();
    let mut value = || words.next().ok_or_else(|| format!("'{keyword}' needs a value"));
    let classic = if font.form == Form::Neatroff { Form::Neatroff } else { Form::Classic };
    match keyword {
        "char" => {
            font.form = Form::Neatroff;
            return glyph_line(font, words);
        }
        // Heirloom's description is only the name of a file of metrics.
        "name" => {
            font.program =
                Some(value()?).filter(|name| name.ends_with(".afm")).unwrap_or(font.program)
        }
        "fontname" => (font.postscript_name, font.form) = (value()?, classic),
        "internalname" => match value()? {
            number if number.parse::<u32>().is_ok() => font.form = classic,
            name if font.postscript_name.is_empty() => font.postscript_name = name,
            _ => {}
        },
        "fontpath" => font.program = line[keyword.len()..].trim_ascii(),
        "encoding" => font.encoding = value()?,
        "special" => font.special = true,
        _ if keyword.starts_with("StartFontMetrics") => {
            return Err("StartFontMetrics must be the first line".to_owned());
        }
        "spacewidth" => drop(number(value()?, "space width")?),
        _ if keyword.starts_with('#') => return Ok(()),
        _ => {}
    }
    if whole {
        font.header.push(line.to_owned());
    }
    Ok(())
}

fn kern_line(line: &str) -> Parsed<(&str, &str, i32)> {
    let mut words = line.split_ascii_whitespace();
    match (words.next(), words.next(), words.next()) {
        (Some(left), Some(right), Some(amount)) => {
            Ok((left, right, number(amount, "kerning amount")?))
        }
        _ => Err("a kerning pair needs two names and an amount".to_owned()),
    }
}

fn glyph_line<'a>(font: &mut FontDescription<'a>, mut words: Words<'a>) -> Parsed<()> {
    let name = words.next().ok_or("'char' needs a name")?;
    let needs = |what: &str| format!("the glyph '{name}' needs {what}");
    let metrics = words.next();
    // Outside groff a comment may stand among the glyphs, beside the line for `#` itself.
    let is_metric =
        |word: &str| word == "\"" || word.starts_with(|c: char| c.is_ascii_digit() || c == '-');
    if font.form != Form::Groff && name.starts_with('#') && !metrics.is_some_and(is_metric) {
        return Ok(());
    }
    let metrics = metrics.ok_or_else(|| needs("a width"))?;
    if metrics == "\"" {
        if font.glyphs.is_empty() {
            return Err(format!("'{name}' is an alias, but no glyph comes before it"));
        }
    } else if metrics == "-" && font.form != Form::Neatroff && words.clone().next().is_none() {
        // Plan 9's troff reads this as a glyph of no width, and its font Jp has one.
        font.glyphs.push(GlyphDescription::default());
    } else {
        let mut glyph = GlyphDescription::default();
        let parts = metrics.split(',').filter(|part| !part.is_empty());
        for (slot, part) in glyph.metrics.iter_mut().zip(parts) {
            *slot = number(part, "width or metric")?;
        }
        glyph.kind =
            number(words.next().ok_or_else(|| needs("a type after its width"))?, "glyph type")?;
        let code = words.next().ok_or_else(|| needs("a code after its type"))?;
        match font.form {
            Form::Classic => glyph.code = c_number(code)?,
            Form::Neatroff => {
                glyph.postscript_name = code;
                glyph.code = words.next().and_then(|code| c_number(code).ok()).unwrap_or(NO_CODE);
            }
            Form::Groff => {
                glyph.code = c_number(code)?;
                glyph.postscript_name =
                    words.clone().next().filter(|&word| word != "--").unwrap_or_default();
                let is_hex = |word: &&str| {
                    word.split('_').all(|n| n.len() >= 4 && u32::from_str_radix(n, 16).is_ok())
                };
                glyph.unicode = words
                    .skip_while(|&word| word != "--")
                    .nth(1)
                    .filter(is_hex)
                    .unwrap_or_default();
            }
        }
        font.glyphs.push(glyph);
    }
    // DWB spells a Latin-1 character as its byte in octal.
    let byte = name
        .strip_prefix("\\0")
        .and_then(|octal| u8::from_str_radix(octal, 8).ok())
        .filter(|&byte| byte > 0xA0);
    let name = byte.map_or_else(|| name.to_owned(), |byte| char::from(byte).to_string());
    font.names.push((name, font.glyphs.len() - 1));
    Ok(())
}

fn number(word: &str, what: &str) -> Parsed<i32> {
    word.parse().map_err(|_| format!("'{word}' is not a {what}: that is a whole number"))
}

/// A code in decimal, in octal after `0`, or in hexadecimal after `0x`.
fn c_number(word: &str) -> Parsed<i32> {
    let parsed = match word.as_bytes() {
        [b'0', b'x' | b'X', ..] => i32::from_str_radix(&word[2..], 16),
        [b'0', _, ..] => i32::from_str_radix(word, 8).or_else(|_| word.parse()),
        _ => word.parse(),
    };
    parsed.map_err(|_| format!("'{word}' is not a code in decimal, octal or hexadecimal"))
}

/// Reads an AFM file as a description whose glyphs have PostScript names and no others.
fn adobe_metrics(text: &str) -> Result<FontDescription<'_>, Fault> {
    let mut font = FontDescription::default();
    for (index, line) in text.lines().enumerate() {
        let field = |key: &str| {
            let mut fields = line.split(';').map(str::split_ascii_whitespace);
            fields.find_map(|mut words| (words.next() == Some(key)).then(|| words.next()).flatten())
        };
        if line.starts_with("FontName") {
            let name = field("FontName").filter(|name| name.parse::<u32>().is_err());
            font.postscript_name = name.ok_or_else(|| Fault {
                line: index + 1,
                cause: "FontName needs a name".to_owned(),
            })?;
            font.header = vec![format!("internalname {}", font.postscript_name)];
        } else if line.starts_with("C ") {
            let numeric = |key: &str| {
                field(key).and_then(|word| word.parse::<f32>().ok()).map(|n| n.round() as i32)
            };
            let (Some(code), Some(width), Some(postscript_name)) =
                (numeric("C"), numeric("WX"), field("N").filter(|&name| name != "--"))
            else {
                return Err(Fault {
                    line: index + 1,
                    cause: "a glyph's metrics need C, WX and N".to_owned(),
                });
            };
            font.names.push((UNNAMED.to_owned(), font.glyphs.len()));
            let metrics = [width, 0, 0, 0, 0, 0];
            font.glyphs.push(GlyphDescription {
                metrics,
                code,
                postscript_name,
                ..GlyphDescription::default()
            });
        }
    }
    Ok(font)
}
