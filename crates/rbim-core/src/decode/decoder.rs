//! All that is planned once for a model.
//!
//! Components that share observables form a *group*, whose classes are the sums of theirs. Groups
//! are independent, so each has its own best class.

use std::sync::OnceLock;

use super::component::Component;
use super::flips::{Basis, Flips};
use super::model::{BOUNDARY, ErrorModel, Unsupported, independent};

pub use super::component::MOST_CLASS_BITS as MOST_TIED;

pub(super) struct Group {
    /// Each component, and for each of its classes the group's.
    pub(super) members: Vec<(Component, Vec<u32>)>,
    pub(super) basis: Basis,
    /// For each member, ln of the odds against its class when nothing fired.
    pub(super) quiet_odds: OnceLock<Vec<f64>>,
}

pub struct Decoder {
    pub(super) observables: usize,
    /// What the errors with p > ½ flip: the syndrome's bytes, and the observables.
    pub(super) usual_syndrome: Vec<u8>,
    pub(super) usual_flips: Flips,
    pub(super) groups: Vec<Group>,
    /// For each detector that an error can flip, its component in the order of the groups, and its site.
    pub(super) sites: Vec<Option<(u32, u32)>>,
}

impl Decoder {
    /// The model may have at most 2²⁴ − 1 detectors.
    pub fn new(model: &ErrorModel) -> Result<Self, Unsupported> {
        let reduced = model.reduced();
        let detectors = |error: &(usize, super::model::Mechanism)| {
            error.1.detectors.into_iter().filter(|&d| d != BOUNDARY)
        };
        let parts = independent(reduced.errors, model.detectors, detectors);
        let components = parts.iter().map(|errors| Ok((errors[0].0, Component::new(errors)?)));
        let observables = |part: &(usize, Component)| {
            part.1.basis.0.iter().flat_map(Flips::numbers).copied().collect::<Vec<_>>().into_iter()
        };
        let groups =
            independent(components.collect::<Result<_, _>>()?, model.observables, observables);
        let groups = groups.into_iter().map(Group::new).collect::<Result<Vec<_>, _>>()?;
        let mut sites = vec![None; model.detectors];
        for (number, (component, _)) in (0..).zip(groups.iter().flat_map(|group| &group.members)) {
            for (site, &detector) in (0..).zip(&component.detectors) {
                sites[detector as usize] = Some((number, site));
            }
        }
        let mut usual_syndrome = vec![0; model.detectors.div_ceil(8)];
        reduced.detectors.apply(&mut usual_syndrome);
        Ok(Self {
            observables: model.observables,
            usual_syndrome,
            usual_flips: reduced.observables,
            groups,
            sites,
        })
    }

    pub(super) fn components(&self) -> impl Iterator<Item = &Component> {
        self.groups.iter().flat_map(|group| &group.members).map(|member| &member.0)
    }

    /// How many shots to decode at a time. They take some milliseconds, and fill the lanes even with
    /// the few of them that need more bits.
    pub fn batch(&self) -> usize {
        const MULTIPLICATIONS: f64 = 5e7;
        let work: f64 = self.components().flat_map(|own| &own.plans).map(|plan| plan.work()).sum();
        let least = if work < 2.0 * MULTIPLICATIONS { 128 } else { 16 };
        ((MULTIPLICATIONS / work.max(1e4)) as usize).max(least).next_multiple_of(16)
    }
}

impl Group {
    /// Each component comes with the number of its first error.
    fn new(components: Vec<(usize, Component)>) -> Result<Self, Unsupported> {
        let (mut basis, mut members) = (Basis::default(), Vec::new());
        for (error, component) in components {
            let mut classes = vec![0];
            for flips in &component.basis.0 {
                let bits = basis
                    .coordinates(flips, MOST_TIED)
                    .ok_or(Unsupported::TooManyClasses(error))?;
                classes.extend(classes.clone().into_iter().map(|class| class ^ bits));
            }
            members.push((component, classes));
        }
        Ok(Self { members, basis, quiet_odds: OnceLock::new() })
    }
}
