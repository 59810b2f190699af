//! ICC profiles, for the formats that know only sRGB.

use std::sync::Arc;

use moxcms::{ColorProfile, DataColorSpace, Layout, Transform8BitExecutor, TransformOptions};

/// Takes the samples of one profile to sRGB.
pub struct ToSrgb {
    channels: usize,
    transform: Arc<Transform8BitExecutor>,
}

impl ToSrgb {
    /// None if the profile is damaged, or is not for this many channels.
    pub fn new(profile: &[u8], channels: usize) -> Option<Self> {
        let profile = ColorProfile::new_from_slice(profile).ok()?;
        let layout = match (profile.color_space, channels) {
            (DataColorSpace::Gray, 1) => Layout::Gray,
            (DataColorSpace::Rgb, 3) => Layout::Rgb,
            (DataColorSpace::Cmyk, 4) => Layout::Rgba,
            _ => return None,
        };
        let (srgb, options) = (ColorProfile::new_srgb(), TransformOptions::default());
        let transform = profile.create_transform_8bit(layout, &srgb, Layout::Rgb, options).ok()?;
        Some(Self { channels, transform })
    }

    /// Gray stays one channel, and anything else becomes three.
    pub fn convert(&self, samples: &[u8]) -> Vec<u8> {
        let mut rgb = vec![0; samples.len() / self.channels * 3];
        // The only failure is of lengths that disagree.
        drop(self.transform.transform(samples, &mut rgb));
        if self.channels == 1 { rgb.into_iter().skip(1).step_by(3).collect() } else { rgb }
    }

    /// Whether the profile is sRGB under another name, as most are.
    pub fn changes_nothing(&self) -> bool {
        let levels = [0, 40, 128, 200, 255];
        let probes: Vec<u8> =
            (0..125).flat_map(|n| [n % 5, n / 5 % 5, n / 25].map(|part| levels[part])).collect();
        self.channels < 4
            && self.convert(&probes).iter().zip(&probes).all(|(new, old)| new.abs_diff(*old) <= 2)
    }
}
