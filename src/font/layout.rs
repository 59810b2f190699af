//! Kerning and ligatures from an OpenType or TrueType font's layout tables.

use std::collections::{BTreeMap, BTreeSet};

use read_fonts::tables::gpos::{PairPos, PositionSubtables};
use read_fonts::tables::gsub::{LigatureSubst, SubstitutionSubtables};
use read_fonts::tables::kern::SubtableKind;
use read_fonts::tables::layout::FeatureList;
use read_fonts::types::{GlyphId16, Tag};
use read_fonts::{FontRef, TableProvider};

/// Amounts in the font's units, by left and right glyph.
pub type Kerning = BTreeMap<(u16, u16), i32>;

/// The lookups of a feature, in any script.
fn lookups(features: &FeatureList<'_>, tag: &[u8; 4]) -> BTreeSet<usize> {
    let records =
        features.feature_records().iter().filter(|record| record.feature_tag() == Tag::new(tag));
    let tables = records.filter_map(|record| record.feature(features.offset_data()).ok());
    tables
        .flat_map(|feature| {
            feature.lookup_list_indices().iter().map(|index| usize::from(index.get()))
        })
        .collect()
}

/// The kerning among `glyphs`: from GPOS, or else from the older kern table.
pub fn kerning(font: &FontRef<'_>, glyphs: &BTreeSet<u16>) -> Kerning {
    let mut pairs = from_gpos(font, glyphs)
        .filter(|pairs| !pairs.is_empty())
        .or_else(|| from_kern(font))
        .unwrap_or_default();
    pairs.retain(|(left, right), amount| {
        *amount != 0 && glyphs.contains(left) && glyphs.contains(right)
    });
    pairs
}

fn from_kern(font: &FontRef<'_>) -> Option<Kerning> {
    let mut pairs = Kerning::new();
    let table = font.kern().ok()?;
    for subtable in table
        .subtables()
        .flatten()
        .filter(|table| table.is_horizontal() && !table.is_cross_stream())
    {
        if let Ok(SubtableKind::Format0(list)) = subtable.kind() {
            pairs.extend(
                list.pairs().iter().map(|pair| {
                    ((pair.left().to_u16(), pair.right().to_u16()), pair.value().into())
                }),
            );
        }
    }
    Some(pairs)
}

fn from_gpos(font: &FontRef<'_>, glyphs: &BTreeSet<u16>) -> Option<Kerning> {
    let table = font.gpos().ok()?;
    let (list, mut all) = (table.lookup_list().ok()?, Kerning::new());
    for index in lookups(&table.feature_list().ok()?, b"kern") {
        let Ok(PositionSubtables::Pair(subtables)) =
            list.lookups().get(index).and_then(|lookup| lookup.subtables())
        else {
            continue;
        };
        // In one lookup the first subtable that has a pair decides.
        let (mut pairs, mut settled) = (Kerning::new(), BTreeSet::new());
        for subtable in subtables.iter().flatten() {
            add_pairs(&subtable, glyphs, &mut pairs, &mut settled);
        }
        // Fonts repeat their pairs in a lookup for each script, so these are not added up.
        pairs.into_iter().filter(|pair| pair.1 != 0).for_each(|(pair, amount)| {
            all.entry(pair).or_insert(amount);
        });
    }
    Some(all)
}

/// `settled` holds the left glyphs that a subtable of classes has answered for entirely.
fn add_pairs(
    subtable: &PairPos<'_>,
    glyphs: &BTreeSet<u16>,
    pairs: &mut Kerning,
    settled: &mut BTreeSet<u16>,
) -> Option<()> {
    match subtable {
        PairPos::Format1(table) => {
            for (left, set) in table
                .coverage()
                .ok()?
                .iter()
                .map(|id| id.to_u32() as u16)
                .zip(table.pair_sets().iter())
            {
                for record in set
                    .ok()?
                    .pair_value_records()
                    .iter()
                    .flatten()
                    .filter(|_| !settled.contains(&left))
                {
                    let amount = record.value_record1().x_advance().unwrap_or(0);
                    pairs.entry((left, record.second_glyph().to_u16())).or_insert(amount.into());
                }
            }
        }
        PairPos::Format2(table) => {
            let (lefts, rights) = (table.class_def1().ok()?, table.class_def2().ok()?);
            let mut classes = BTreeMap::<usize, Vec<u16>>::new();
            glyphs.iter().for_each(|&glyph| {
                classes.entry(rights.get(GlyphId16::new(glyph)) as usize).or_default().push(glyph)
            });
            for left in table
                .coverage()
                .ok()?
                .iter()
                .map(|id| id.to_u32() as u16)
                .filter(|&left| glyphs.contains(&left) && settled.insert(left))
            {
                let row =
                    table.class1_records().get(lefts.get(GlyphId16::new(left)) as usize).ok()?;
                for (&class, members) in &classes {
                    let amount = row
                        .class2_records()
                        .get(class)
                        .ok()?
                        .value_record1()
                        .x_advance()
                        .unwrap_or(0);
                    for &right in members.iter().filter(|_| amount != 0) {
                        pairs.entry((left, right)).or_insert(amount.into());
                    }
                }
            }
        }
        // The other formats are for glyph numbers past 65,535.
        _ => {}
    }
    Some(())
}

/// The glyph that the standard ligatures put in the place of `parts`.
pub fn ligature(font: &FontRef<'_>, parts: &[u16]) -> Option<u16> {
    let table = font.gsub().ok()?;
    let list = table.lookup_list().ok()?;
    lookups(&table.feature_list().ok()?, b"liga").into_iter().find_map(|index| {
        let SubstitutionSubtables::Ligature(subtables) =
            list.lookups().get(index).ok()?.subtables().ok()?
        else {
            return None;
        };
        subtables.iter().flatten().find_map(|subtable| {
            let LigatureSubst::Format1(subtable) = subtable else { return None };
            let set = subtable
                .ligature_sets()
                .get(subtable.coverage().ok()?.get(GlyphId16::new(parts[0]))? as usize)
                .ok()?;
            let found = set.ligatures().iter().flatten().find(|it| {
                it.component_glyph_ids()
                    .iter()
                    .map(|id| id.get().to_u16())
                    .eq(parts[1..].iter().copied())
            });
            found.map(|it| it.ligature_glyph().to_u16())
        })
    })
}
