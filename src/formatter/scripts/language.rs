//! The language of a document, and of a paragraph of ideographs.

use std::path::Path;

use crate::device::path::groff_home;
use crate::font::piece::Language;
use crate::font::script::{self, Script};
use crate::formatter::Arguments;
use crate::formatter::source::syntax::{request, words};

/// The packages that are named for a language, in some release of groff.
const PACKAGES: [&str; 12] =
    ["cs", "de", "den", "en", "es", "fr", "it", "ja", "pl", "ru", "sv", "zh"];

#[derive(Default)]
pub struct DocumentLanguage {
    /// Such as `de` or `zh_TW`, or empty if nothing says.
    pub tag: String,
    /// Whether the document, or a package of groff's, loads patterns for hyphenating it.
    pub has_patterns: bool,
    /// The name by which the document's own `hla` request knows it.
    pub troff_name: Option<String>,
    /// The language of a paragraph that has only ideographs to tell it by.
    pub ideographs: Language,
}

/// The first argument of each use of a request.
fn arguments_of<'a>(name: &'a str, texts: &'a [&[u8]]) -> impl Iterator<Item = String> + 'a {
    texts.iter().flat_map(move |text| {
        memchr::memmem::find_iter(text, name).filter_map(move |at| {
            // No request is further than this from the start of its line, or has a longer name after it.
            let start =
                at - text[..at].iter().rev().take(16).take_while(|&&it| it != b'\n').count();
            let line = text[start..].split(|&byte| byte == b'\n').next()?;
            let (found, rest) = request(str::from_utf8(line.get(..80).unwrap_or(line)).ok()?)?;
            let is_start = start == 0 || text[start - 1] == b'\n';
            words(rest).next().filter(|_| is_start && found == name).map(str::to_owned)
        })
    })
}

/// The language of a manual page's folder, as in `man/pt_BR/man1/ls.1`.
fn of_folder(name: &str) -> Option<String> {
    let path = std::path::absolute(Path::new(name)).ok()?;
    let mut folders = path.ancestors().skip(1).filter_map(|it| it.file_name()?.to_str());
    let (section, language) = (folders.next()?, folders.next()?);
    let code = language.split(['_', '.', '@']).next()?;
    let is_code = code.len() == 2 && code.bytes().all(|byte| byte.is_ascii_lowercase());
    (section.starts_with("man") && section.len() > 3 && is_code).then(|| language.to_owned())
}

impl DocumentLanguage {
    pub fn of(name: &str, texts: &[&[u8]], arguments: &mut Arguments, given: Option<&str>) -> Self {
        let is_installed = |package: &str| {
            groff_home()
                .is_none_or(|(_, release)| release.join(format!("tmac/{package}.tmac")).is_file())
        };
        let loaded = arguments_of("mso", texts)
            .filter_map(|file| Some(file.strip_suffix(".tmac")?.to_owned()));
        let named = arguments.values('m').map(str::to_owned).chain(loaded);
        let package = named.filter(|name| PACKAGES.contains(&&**name)).last();
        let is_loaded = package.as_deref().is_some_and(is_installed);
        if let Some(package) = package.as_deref().filter(|_| !is_loaded) {
            // The user may have a package of that name.
            let has = |folder: &Path| folder.join(format!("{package}.tmac")).is_file();
            let listed = crate::environment::from_variable("GROFF_TMAC_PATH");
            if !arguments.values('M').map(Path::new).chain(listed.iter().map(|it| &**it)).any(has) {
                arguments.remove('m', |name| name == package);
            }
        }
        let package = package.map(|name| name[..2].to_owned());
        let troff_name = arguments_of("hla", texts).next().filter(|it| {
            it.bytes().all(|byte| byte.is_ascii_alphabetic() || b"-_".contains(&byte))
        });
        let folder = of_folder(name);
        let stated = troff_name.clone().or(package.clone());
        // A folder can say which Chinese, which a package cannot.
        let found = folder
            .clone()
            .filter(|it| stated.as_ref().is_none_or(|stated| it.starts_with(stated)))
            .or(stated);
        let tag = given.map(str::to_owned).or(found).unwrap_or_default();
        let has_patterns = is_loaded && package.is_some_and(|it| tag.starts_with(&it))
            || arguments_of("hpf", texts).next().is_some();
        // Plain `zh` leaves it to the characters to say which.
        let tag = if tag == "zh" { String::new() } else { tag };
        let ideographs =
            Some(Language::of(&tag)).filter(|it| it.has_ideographs()).unwrap_or_default();
        Self { tag, has_patterns, troff_name, ideographs }
    }

    /// The language alone, without its region or script.
    pub fn code(&self) -> String {
        self.tag.split(['-', '_', '.', '@']).next().unwrap_or_default().to_ascii_lowercase()
    }

    pub fn is_right_to_left(&self) -> bool {
        ["ar", "ckb", "dv", "fa", "he", "ks", "ps", "sd", "syr", "ug", "ur", "yi"]
            .contains(&&*self.code())
    }

    /// Whether troff's English patterns may break its words wrongly.
    pub fn wants_patterns(&self) -> bool {
        const SAFE: &str =
            "en us vi ja ko zh th lo km my hi bn ta te kn ml mr ne gu pa or as sa si am hy ka bo";
        !self.has_patterns
            && !self.is_right_to_left()
            && !self.tag.is_empty()
            && !SAFE.split(' ').any(|it| it == self.code())
    }
}

/// The language of some text, as far as its ideographs and syllables tell, or else `usual`.
pub fn of_ideographs(text: impl Iterator<Item = char>, usual: Language) -> Language {
    // Common characters that Japanese does not share with the one or the other form of Chinese.
    const SIMPLIFIED: &str = "这们说为个时过还对开关问题发现见样东车进应选项输显设认书长门马语";
    const TRADITIONAL: &str = "這們說來會對關發樣應顯與從國學體當沒檔將數點麼";
    // Japanese never goes on for this long without kana.
    const MANY: usize = 24;
    let [mut kana, mut hangul, mut simplified, mut traditional, mut all] = [0; 5];
    for c in
        text.filter(|&c| c > '\u{10FF}' && script::script_of(c) == Script::Han && c.is_alphabetic())
    {
        kana += usize::from(script::is_kana(c));
        hangul += usize::from(script::is_hangul(c));
        simplified += usize::from(SIMPLIFIED.contains(c));
        traditional += usize::from(TRADITIONAL.contains(c));
        all += 1;
    }
    let is_chinese =
        [Language::SIMPLIFIED, Language::TRADITIONAL, Language::HONG_KONG].contains(&usual);
    match kana.max(hangul).max(simplified).max(traditional) {
        0 if all == 0 || is_chinese || all < MANY && usual.has_ideographs() => usual,
        most if most == simplified => Language::SIMPLIFIED,
        most if most == kana => Language::JAPANESE,
        most if most == hangul => Language::KOREAN,
        _ => Language::TRADITIONAL,
    }
}

pub fn of_paragraph(text: impl Iterator<Item = char>, document: &DocumentLanguage) -> Language {
    let stated = Language::of(&document.tag);
    match of_ideographs(
        text,
        if stated == Language::default() { document.ideographs } else { stated },
    ) {
        // Where the document names one of these, only another's syllables overrule it.
        found
            if stated.has_ideographs()
                && ![Language::JAPANESE, Language::KOREAN].contains(&found) =>
        {
            stated
        }
        found => found,
    }
}
