//! Everything that troff says once and then takes for granted.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::error::Result;
use crate::reader::{Colour, Command, Draw, Size};

type Bytes = Arc<[u8]>;

/// The most font positions that are followed, since each page mounts them all afresh.
pub const MOST_MOUNTS: usize = 4096;

/// The controls whose effect lasts: how each starts or ends, and the control that undoes it.
const LASTING: [(&[u8], &[u8], &[u8]); 4] = [
    (b"SetColor", b"", b"SetColor:black"),
    (b"set linewidth", b"", b"set linewidth 40"),
    (b"ps:", b"setlinecap", b"ps: exec 1 setlinecap"),
    (b"ps:", b"setlinejoin", b"ps: exec 1 setlinejoin"),
];

/// How the next mark will look.
#[derive(Clone, Debug, Default)]
pub struct Look {
    mounts: Arc<BTreeMap<i32, (Bytes, Bytes)>>,
    pub(super) font: Option<i32>,
    pub(super) size: Option<Size>,
    stroke: Option<Colour>,
    fill: Option<Colour>,
    /// The arguments of `Df`, if it came after the last `DF`.
    shade: Option<Bytes>,
    height: Option<Size>,
    slant: i32,
    thickness: Option<i32>,
    lasting: [Option<Bytes>; LASTING.len()],
}

/// Which of the lasting controls this is.
pub fn lasting(control: &[u8]) -> Option<usize> {
    // Longer PostScript may draw as well, and must not be run twice.
    let short = control.len() <= b"ps: exec 1 setlinejoin".len();
    LASTING.iter().position(|(start, end, _)| {
        control.starts_with(start) && control.ends_with(end) && (short || end.is_empty())
    })
}

impl Look {
    pub fn mounts(&self) -> usize {
        self.mounts.len()
    }

    pub fn font_name(&self, position: i32) -> Option<&[u8]> {
        self.mounts.get(&position).map(|mount| &*mount.0)
    }

    /// Whether the font is bold, by the way that every troff names its fonts.
    pub fn is_bold(&self) -> bool {
        let name = self.font.and_then(|position| self.font_name(position));
        name.is_some_and(|name| name.ends_with(b"B") || name.ends_with(b"BI"))
    }

    /// Follows a command, and says whether it changed anything.
    pub fn apply(this: &mut Arc<Self>, command: Command<'_>) -> bool {
        match command {
            Command::Font(n) if this.font == Some(n) => return false,
            Command::Size(size) if this.size == Some(size) => return false,
            Command::Mount { position, name, rest }
                if this.mounts.get(&position).is_some_and(|m| *m.0 == *name && *m.1 == *rest) =>
            {
                return false;
            }
            _ => {}
        }
        let state = Arc::make_mut(this);
        let chosen = |colour| Some(colour).filter(|&colour| colour != Colour::Default);
        match command {
            Command::Font(n) => state.font = Some(n),
            Command::Size(size) => state.size = Some(size),
            Command::Mount { position, name, rest } => {
                Arc::make_mut(&mut state.mounts).insert(position, (name.into(), rest.into()));
            }
            Command::Stroke(colour) => state.stroke = chosen(colour),
            Command::Fill(colour) => (state.fill, state.shade) = (chosen(colour), None),
            Command::Height(height) => {
                let off = Some(height) == state.size || height == Size::Scaled(0);
                state.height = (!off).then_some(height);
            }
            Command::Slant(slant) => state.slant = slant,
            Command::Draw(draw) if draw.kind == b't' => {
                state.thickness = draw.numbers().next().filter(|&thickness| thickness >= 0);
            }
            Command::Draw(draw) => state.shade = Some(draw.args.into()),
            Command::Control(control) => {
                if let Some(which) = lasting(control) {
                    state.lasting[which] = Some(control.into());
                }
            }
            _ => {}
        }
        true
    }

    /// Sends the commands that turn `self` into `wanted`. They may move the position.
    pub fn change_to(
        &self,
        wanted: &Self,
        send: &mut dyn FnMut(Command<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut remounted = false;
        if !Arc::ptr_eq(&self.mounts, &wanted.mounts) {
            for (&position, mount) in wanted.mounts.iter() {
                if self.mounts.get(&position) != Some(mount) {
                    send(Command::Mount { position, name: &mount.0, rest: &mount.1 })?;
                    remounted = true;
                }
            }
        }
        if let Some(font) = wanted.font.filter(|_| remounted || self.font != wanted.font) {
            send(Command::Font(font))?;
        }
        if self.height != wanted.height {
            // A height that equals the size means none, so one that came to equal
            // the size later has to be set at another.
            if wanted.height.is_some() && wanted.height == self.size {
                send(Command::Size(wanted.size.unwrap_or(Size::Scaled(1))))?;
            }
            send(Command::Height(wanted.height.unwrap_or(Size::Scaled(0))))?;
        }
        if let Some(size) = wanted.size.filter(|_| self.size != wanted.size) {
            send(Command::Size(size))?;
        }
        if self.slant != wanted.slant {
            send(Command::Slant(wanted.slant))?;
        }
        if self.stroke != wanted.stroke {
            // neatroff's drivers know no default colour.
            let inked = matches!(self.stroke, Some(Colour::Ink(_)));
            let default = if inked { Colour::Ink([0; 3]) } else { Colour::Default };
            send(Command::Stroke(wanted.stroke.unwrap_or(default)))?;
        }
        if (self.fill, &self.shade) != (wanted.fill, &wanted.shade) {
            send(Command::Fill(wanted.fill.unwrap_or(Colour::Default)))?;
            if let Some(args) = &wanted.shade {
                send(Command::Draw(Draw { kind: b'f', args }))?;
            }
        }
        if self.thickness != wanted.thickness {
            let args = format!("{} 0", wanted.thickness.unwrap_or(-1));
            send(Command::Draw(Draw { kind: b't', args: args.as_bytes() }))?;
        }
        for (which, (_, _, undo)) in LASTING.iter().enumerate() {
            if self.lasting[which] != wanted.lasting[which] {
                send(Command::Control(wanted.lasting[which].as_deref().unwrap_or(undo)))?;
            }
        }
        Ok(())
    }
}
