//! What an SVG figure will cost: to expand, from its source, and to turn a part of it into pixels.

use filtra_types::Primitive;
use resvg::usvg::roxmltree::{self, Document, NodeId, ParsingOptions};
use resvg::usvg::{self, ImageKind, Node};
use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::page::Transform;
use crate::picture::limits::{self, DEEPEST, MARK, Work};

/// Counts the steps in a source, with each `use`, marker and other reference expanded.
pub fn source(bytes: &[u8], work: &mut Work) -> Result<()> {
    let not_svg =
        |cause: &dyn std::fmt::Display| Error::input(format!("it is not good SVG ({cause})"));
    let text = str::from_utf8(bytes).map_err(|cause| not_svg(&cause))?;
    check_tags(bytes)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options).map_err(|cause| not_svg(&cause))?;
    let named = document.descendants().filter_map(|node| Some((node.attribute("id")?, node)));
    let mut survey = Survey {
        named: named.collect(),
        rules: rules(&document),
        known: FxHashMap::default(),
        work,
    };
    let whole = survey.element(document.root_element(), 0)?;
    work.steps(whole.steps)
}

/// The rules of the style sheets that refer to something, by the last class, id or tag of their
/// selectors. More elements match that than the whole selector, which errs on the safe side.
fn rules<'a>(document: &'a Document<'_>) -> FxHashMap<&'a str, Vec<&'a str>> {
    let sheets = document.descendants().filter(|node| node.tag_name().name() == "style");
    let all = sheets.filter_map(|sheet| sheet.text()).flat_map(|sheet| sheet.split('}'));
    let mut rules = FxHashMap::<_, Vec<_>>::default();
    for (selectors, properties) in
        all.filter_map(|rule| rule.split_once('{')).filter(|it| it.1.contains("url("))
    {
        for selector in selectors.split(',') {
            let last =
                selector.trim().rsplit([' ', '\n', '>', '+', '.', '#']).next().unwrap_or_default();
            let is_plain = last.chars().all(|c| c.is_alphanumeric() || "-_".contains(c));
            rules.entry(if is_plain { last } else { "" }).or_default().push(properties);
        }
    }
    rules
}

/// Counts tags before the parser does, since it recurses and keeps every one.
fn check_tags(bytes: &[u8]) -> Result<()> {
    let (mut depth, mut work) = (0_usize, Work::default());
    for at in memchr::memchr2_iter(b'<', b'>', bytes) {
        match (at.checked_sub(1).map(|before| bytes[before]), &bytes[at..]) {
            (_, [b'<', b'/', ..]) | (Some(b'/'), [b'>', ..]) => depth = depth.saturating_sub(1),
            (_, [b'<', b'!' | b'?', ..] | [b'>', ..]) => {}
            _ if depth >= DEEPEST => return Err(limits::too_deep()),
            _ => {
                depth += 1;
                work.steps(MARK)?;
            }
        }
    }
    Ok(())
}

/// What an element holds, with all that is within it.
#[derive(Clone, Copy, Default)]
struct Amount {
    steps: u64,
    elements: u64,
    corners: u64,
    /// Those of the steps that its clips, masks, paints and markers add.
    referred: u64,
}

impl Amount {
    fn add(&mut self, other: Self) {
        self.steps = self.steps.saturating_add(other.steps);
        self.elements = self.elements.saturating_add(other.elements);
        self.referred = self.referred.saturating_add(other.referred);
        self.corners = self.corners.saturating_add(other.corners);
    }
}

struct Survey<'a, 'input> {
    named: FxHashMap<&'a str, roxmltree::Node<'a, 'input>>,
    rules: FxHashMap<&'a str, Vec<&'a str>>,
    known: FxHashMap<NodeId, Amount>,
    /// The survey's own work counts too.
    work: &'a mut Work,
}

impl<'a, 'input> Survey<'a, 'input> {
    fn element(&mut self, node: roxmltree::Node<'a, 'input>, depth: usize) -> Result<Amount> {
        if let Some(&known) = self.known.get(&node.id()) {
            return Ok(known);
        }
        if depth > DEEPEST {
            return Err(limits::too_deep());
        }
        // The parser cuts a reference that leads back to itself.
        self.known.insert(node.id(), Amount::default());
        let outline = node.attribute("d").or(node.attribute("points")).unwrap_or_default();
        let corners = match outline.bytes().filter(u8::is_ascii_alphabetic).count() {
            commands if commands * 64 < outline.len() => outline.len() / 8,
            commands => commands,
        } as u64;
        let mut amount = Amount { steps: MARK + corners, elements: 1, corners, referred: 0 };
        for child in node.children() {
            if child.is_element() {
                amount.add(self.element(child, depth + 1)?);
            } else if child.is_text()
                && matches!(node.tag_name().name(), "text" | "tspan" | "textPath")
            {
                amount.steps += 2 * MARK * child.text().map_or(0, |text| text.trim().len()) as u64;
            }
        }
        for attribute in node.attributes() {
            let (name, value) = (attribute.name(), attribute.value());
            let target = value.trim().strip_prefix('#').filter(|_| name == "href");
            if let Some(&target) = target.and_then(|id| self.named.get(id)) {
                amount.add(self.element(target, depth + 1)?);
            } else if value.contains("url(") {
                let steps = self.references(&format!("{name}:{value}"), amount, depth)?;
                amount.add(Amount { steps, referred: steps, ..Amount::default() });
            }
        }
        let classes = node.attribute("class").unwrap_or_default().split_whitespace();
        for key in classes.chain(node.attribute("id")).chain([node.tag_name().name(), ""]) {
            for properties in self.rules.get(key).cloned().unwrap_or_default() {
                self.work.steps(1 + properties.len() as u64 / 256)?;
                let steps = self.references(properties, amount, depth)?;
                amount.add(Amount { steps, referred: steps, ..Amount::default() });
            }
        }
        self.known.insert(node.id(), amount);
        Ok(amount)
    }

    /// The steps that the `url(#id)` in some properties add to the elements that have them.
    fn references(&mut self, properties: &str, under: Amount, depth: usize) -> Result<u64> {
        let mut steps = 0_u64;
        for (property, value) in properties.split(';').filter_map(|it| it.split_once(':')) {
            let id = value.split_once('#').and_then(|it| it.1.split([')', '"', '\'']).next());
            let Some(&target) = id.and_then(|id| self.named.get(id)) else { continue };
            let kind = target.tag_name().name();
            if kind.ends_with("Gradient") {
                continue;
            }
            let amount = self.element(target, depth + 1)?;
            // The parser converts such a clip once, but walks through it at each use.
            let is_shared = kind == "clipPath"
                && target.attribute("clipPathUnits") != Some("objectBoundingBox");
            let each = if is_shared {
                amount.elements.saturating_add(amount.referred)
            } else {
                amount.steps
            };
            let times = match property.trim() {
                "marker" | "marker-mid" => under.corners.saturating_add(under.elements),
                "clip-path" | "mask" | "filter" => 1,
                _ => under.elements,
            };
            steps = steps.saturating_add(each.saturating_mul(times));
        }
        Ok(steps)
    }
}

/// About how many pixels drawing a node paints, on an image that has `canvas` of them.
pub fn drawing(node: &Node, map: Transform, canvas: f32, work: &mut Work) -> Result<f32> {
    // The image is also packed, and unpacked again.
    Ok(4.0 * canvas + node_cost(node, map.magnification(), canvas, work, 0)?)
}

fn node_cost(node: &Node, scale: f32, canvas: f32, work: &mut Work, depth: usize) -> Result<f32> {
    work.steps(1)?;
    match node {
        Node::Group(group) => group_cost(group, scale, canvas, work, depth),
        Node::Text(text) => group_cost(text.flattened(), scale, canvas, work, depth),
        Node::Image(image) => {
            let (width, height) = (image.size().width(), image.size().height());
            if let ImageKind::SVG(tree) = image.kind() {
                return Ok(canvas + group_cost(tree.root(), scale, canvas, work, depth)?);
            }
            limits::check_image(width as u32, height as u32, limits::MOST_UNPACKED)?;
            Ok(width * height + (width * height * scale * scale).min(canvas))
        }
        Node::Path(path) => {
            let area = path.stroke_bounding_box().map_or(0.0, |it| it.width() * it.height());
            let mut cost = (area * scale * scale).min(canvas) / 16.0;
            let paints = [path.fill().map(|it| it.paint()), path.stroke().map(|it| it.paint())];
            for paint in paints.into_iter().flatten() {
                if let usvg::Paint::Pattern(pattern) = paint {
                    let scale = scale * Transform::from(pattern.transform()).magnification();
                    let tile = pattern.rect().width() * pattern.rect().height() * scale * scale;
                    cost += 4.0 * tile + group_cost(pattern.root(), scale, tile, work, depth)?;
                }
            }
            Ok(cost)
        }
    }
}

fn group_cost(
    group: &usvg::Group,
    outer: f32,
    canvas: f32,
    work: &mut Work,
    depth: usize,
) -> Result<f32> {
    if depth > DEEPEST {
        return Err(limits::too_deep());
    }
    let scale = outer * Transform::from(group.transform()).magnification();
    let area = group.layer_bounding_box().map_or(0.0, |it| it.width() * it.height());
    // resvg cuts a layer off at five times the image's width and height.
    let reach = if group.filters().is_empty() { canvas } else { 25.0 * canvas };
    let layer = (area * scale * scale).min(reach);
    let (mut cost, inner) = if group.should_isolate() { (layer, layer) } else { (0.0, canvas) };
    let mut others = Vec::new();
    for step in group.filters().iter().flat_map(|filter| filter.nodes()) {
        let weight = match &step.primitive {
            Primitive::ConvolveMatrix(matrix) => matrix.kernel.len() as f32,
            Primitive::Turbulence(noise) => 10.0 * noise.num_octaves.max(1) as f32,
            Primitive::DiffuseLighting(_) | Primitive::SpecularLighting(_) => 10.0,
            Primitive::GaussianBlur(_) | Primitive::DropShadow(_) | Primitive::Morphology(_) => 6.0,
            _ => 2.0,
        };
        cost += layer * (weight + step.inputs.len() as f32);
        if let Primitive::Image(image) = &step.primitive {
            others.push(image);
        }
    }
    others.extend(std::iter::successors(group.mask(), |it| it.mask()).map(|it| it.root()));
    others
        .extend(std::iter::successors(group.clip_path(), |it| it.clip_path()).map(|it| it.root()));
    for other in others {
        cost += layer + group_cost(other, scale, inner, work, depth + 1)?;
    }
    for child in group.children() {
        cost += node_cost(child, scale, inner, work, depth + 1)?;
    }
    Ok(cost)
}
