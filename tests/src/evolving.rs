//! A randomly drawn PMDA that changes between two releases.
//!
//! Both its source files and its archives are generated from one description, independently of the
//! code under test.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;

use crate::Scratch;

/// The names of the types, indexed by their `PM_TYPE_*` value.
const TYPES: [&str; 7] = ["32", "U32", "64", "U64", "FLOAT", "DOUBLE", "STRING"];
const STRING: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq)]
struct Semantics {
    name: &'static str,
    value: u32,
}

const COUNTER: Semantics = Semantics { name: "COUNTER", value: 1 };
const SEMANTICS: [Semantics; 3] =
    [COUNTER, Semantics { name: "INSTANT", value: 3 }, Semantics { name: "DISCRETE", value: 4 }];

#[derive(Debug, Clone, Copy, PartialEq)]
struct Units {
    in_c: &'static str,
    clause: &'static str,
    /// The encoding as a `pmUnits`.
    bits: u32,
}

/// The last three have an extra unit.
#[rustfmt::skip]
const UNITS: [Units; 8] = [
    Units { in_c: "PMDA_PMUNITS(0,0,0,0,0,0)", clause: "units -> 0,0,0,0,0,0", bits: 0 },
    Units { in_c: "PMDA_PMUNITS(0,0,1,0,0,PM_COUNT_ONE)", clause: "units -> 0,0,1,0,0,ONE", bits: 0x0010_0000 },
    Units { in_c: "PMDA_PMUNITS(1,0,0,PM_SPACE_BYTE,0,0)", clause: "units -> 1,0,0,BYTE,0,0", bits: 0x1000_0000 },
    Units { in_c: "PMDA_PMUNITS(1,0,0,PM_SPACE_KBYTE,0,0)", clause: "units -> 1,0,0,KBYTE,0,0", bits: 0x1001_0000 },
    Units { in_c: "PMDA_PMUNITS(1,-1,0,PM_SPACE_MBYTE,PM_TIME_SEC,0)", clause: "units -> 1,-1,0,MBYTE,SEC,0", bits: 0x1f02_3000 },
    Units { in_c: "PMDA_EXTRAUNITS(0,0,0,0,0,0,PM_UNIT_TEMPERATURE,PM_TEMPERATURE_C)", clause: "extraunits -> 0,0,0,0,0,0,TEMPERATURE,C", bits: 0x09 },
    Units { in_c: "PMDA_EXTRAUNITS(0,0,0,0,0,0,PM_UNIT_POWER,PM_POWER_W)", clause: "extraunits -> 0,0,0,0,0,0,POWER,W", bits: 0x22 },
    Units { in_c: "PMDA_EXTRAUNITS(0,0,0,0,0,0,PM_UNIT_POWER,PM_POWER_mW)", clause: "extraunits -> 0,0,0,0,0,0,POWER,mW", bits: 0x23 },
];

/// What the PCP under test can do.
#[derive(Debug, Clone, Copy)]
pub struct Features {
    /// pmlogrewrite accepts `type -> STRING`.
    pub converts_to_string: bool,
    /// Descriptors can have an extra unit.
    pub has_extra_units: bool,
}

#[derive(Debug, Clone, PartialEq)]
struct Metric {
    name: String,
    cluster: u32,
    item: u32,
    kind: usize,
    /// The key of the metric's instance domain in [`Pmda::serials`].
    instances: Option<u32>,
    semantics: Semantics,
    units: Units,
}

/// One release of the PMDA.
#[derive(Debug, Clone)]
pub struct Pmda {
    domain: u32,
    /// The metrics, by a number that identifies each one across releases.
    metrics: BTreeMap<u32, Metric>,
    /// The serial number of each set of instances. The key identifies the set across releases.
    serials: BTreeMap<u32, u32>,
    features: Features,
}

/// A value that a merged archive must contain.
#[derive(Debug)]
pub struct ExpectedValue {
    /// The name that the metric has in the new release.
    pub name: String,
    /// The name of the instance, if the metric has kept its instances.
    pub instance: Option<String>,
    /// The value in the old archive.
    pub value: u32,
}

impl Pmda {
    /// Draws a PMDA with three to six metrics.
    pub fn draw(features: Features, rng: &mut Rng) -> Self {
        let serials = (0..3).map(|serial| (serial, serial)).collect();
        let mut pmda = Self { domain: 402, metrics: BTreeMap::new(), serials, features };
        for id in 0..rng.u32(3..=6) {
            let kind = rng.usize(..TYPES.len());
            let metric = Metric {
                name: format!("q.m{id}"),
                cluster: rng.u32(..2),
                item: id,
                kind,
                instances: rng.bool().then(|| rng.u32(..2)),
                semantics: SEMANTICS[rng.usize(usize::from(kind == STRING)..SEMANTICS.len())],
                units: if kind == STRING { UNITS[0] } else { pmda.draw_units(rng) },
            };
            pmda.metrics.insert(id, metric);
        }
        pmda
    }

    fn draw_units(&self, rng: &mut Rng) -> Units {
        UNITS
            [rng.usize(..if self.features.has_extra_units { UNITS.len() } else { UNITS.len() - 3 })]
    }

    /// Returns the next release, which has one to three changes.
    pub fn evolve(&self, rng: &mut Rng) -> Self {
        let mut next = self.clone();
        for step in 0..rng.u32(1..=3) {
            let before = next.clone();
            // Redraw until the change has an effect and gives a valid PMDA.
            while next.source() == before.source() || !next.is_valid() {
                next = before.clone();
                next.change(step, rng);
            }
        }
        next
    }

    fn is_valid(&self) -> bool {
        self.metrics.values().all(|metric| {
            metric.kind != STRING || (metric.semantics != COUNTER && metric.units == UNITS[0])
        })
    }

    fn change(&mut self, step: u32, rng: &mut Rng) {
        let ids: Vec<_> = self.metrics.keys().copied().collect();
        let (id, other_id) = (*rng.choice(&ids).unwrap(), *rng.choice(&ids).unwrap());
        let (other, units) = (self.metrics[&other_id].clone(), self.draw_units(rng));
        let metric = self.metrics.get_mut(&id).unwrap();
        match rng.u8(..14) {
            0 | 1 => {
                metric.kind = rng.usize(..STRING + usize::from(self.features.converts_to_string))
            }
            2 => metric.semantics = *rng.choice(&SEMANTICS).unwrap(),
            3 | 4 => metric.units = units,
            5 | 6 => metric.instances = rng.choice([None, Some(0), Some(1), Some(2)]).unwrap(),
            7 => _ = self.serials.insert(rng.u32(..2), 10 + step),
            8 => self.serials.values_mut().for_each(|serial| *serial += 1),
            9 => metric.name = format!("q.renamed{id}"),
            10 => metric.item = 20 + step,
            // If a renamed metric took another's PMID, nobody could tell which one it continues.
            11 if !metric.name.contains("renamed") && !other.name.contains("renamed") => {
                let own = metric.clone();
                (metric.cluster, metric.item) = (other.cluster, other.item);
                let other = self.metrics.get_mut(&other_id).unwrap();
                (other.cluster, other.item) = (own.cluster, own.item);
            }
            12 if ids.len() > 1 => _ = self.metrics.remove(&id),
            13 => self.domain = 403,
            _ => {}
        }
    }

    fn serial(&self, metric: &Metric) -> Option<u32> {
        metric.instances.map(|instances| self.serials[&instances])
    }

    fn pmid(&self, metric: &Metric) -> String {
        format!("{}.{}.{}", self.domain, metric.cluster, metric.item)
    }

    /// Returns the contents of the PMDA's `pmns` file and of its C source.
    fn source(&self) -> (String, String) {
        let (mut entries, mut rows) = (String::new(), String::new());
        for metric in self.metrics.values() {
            let Metric { name, cluster, item, kind, semantics, units, .. } = metric;
            let indom =
                self.serial(metric).map_or("PM_INDOM_NULL".to_owned(), |serial| serial.to_string());
            writeln!(entries, "    {} {}:{cluster}:{item}", &name["q.".len()..], self.domain)
                .unwrap();
            let descriptor = format!(
                "PM_TYPE_{}, {indom}, PM_SEM_{}, {}",
                TYPES[*kind], semantics.name, units.in_c
            );
            writeln!(rows, "    {{ NULL, {{ PMDA_PMID({cluster}, {item}), {descriptor} }} }},")
                .unwrap();
        }
        (format!("q {{\n{entries}}}\n"), format!("pmdaMetric metrics[] = {{\n{rows}}};\n"))
    }

    /// Writes the PMDA's source files to the directory `dir`.
    pub fn write_source(&self, scratch: &Scratch, dir: &str) {
        let (namespace, code) = self.source();
        scratch.write(format!("{dir}/pmns"), namespace);
        scratch.write(format!("{dir}/q.c"), code);
    }

    /// Returns the input for `write-archive`. Each value is `base`, plus a number that identifies the
    /// metric and the instance.
    pub fn archive(&self, base: u32) -> String {
        let mut text = String::new();
        let indom = |serial: u32| self.domain << 22 | serial;
        for (&instances, &serial) in &self.serials {
            if self.metrics.values().any(|metric| metric.instances == Some(instances)) {
                for number in 0..2 {
                    writeln!(
                        text,
                        "instance {} {} {number}",
                        indom(serial),
                        instance_name(instances, number)
                    )
                    .unwrap();
                }
            }
        }
        for (id, metric) in &self.metrics {
            let Metric { name, cluster, item, kind, semantics, units, .. } = metric;
            let (pmid, indom) = (
                self.domain << 22 | cluster << 10 | item,
                self.serial(metric).map_or(u32::MAX, indom),
            );
            writeln!(
                text,
                "metric {name} {pmid} {kind} {indom} {} {}",
                semantics.value, units.bits
            )
            .unwrap();
            match metric.instances {
                None => writeln!(text, "value {name} {}", base + 10 * id).unwrap(),
                Some(instances) => {
                    for number in 0..2 {
                        writeln!(
                            text,
                            "value {name} {} {}",
                            base + 10 * id + number,
                            instance_name(instances, number)
                        )
                        .unwrap();
                    }
                }
            }
        }
        text
    }

    /// Returns what becomes of the values in `self.archive(base)`, in the release `next`.
    pub fn expected_values(&self, base: u32, next: &Self) -> Vec<ExpectedValue> {
        let mut expected = Vec::new();
        for (id, old) in &self.metrics {
            let Some(new) = next.metrics.get(id) else { continue };
            // If other metrics join a renumbered set, the tables do not show whose instances it has.
            let is_joined = next.metrics.iter().any(|(id, other)| {
                other.instances == new.instances && self.metrics[id].instances != new.instances
            });
            let is_ambiguous = is_joined && self.serial(old) != next.serial(new);
            let kept = old.instances.filter(|_| old.instances == new.instances && !is_ambiguous);
            for number in 0..if kept.is_some() { 2 } else { 1 } {
                expected.push(ExpectedValue {
                    name: new.name.clone(),
                    instance: kept.map(|instances| instance_name(instances, number)),
                    value: base + 10 * id + number,
                });
            }
        }
        expected
    }

    /// Returns the rules that a maintainer might write for the release `next`, with some mistakes.
    pub fn draw_rules(&self, next: &Self, rng: &mut Rng) -> String {
        let mut rules = String::new();
        let indom_in = |pmda: &Self, serial: Option<u32>| {
            serial.map_or("NULL".to_owned(), |serial| format!("{}.{serial}", pmda.domain))
        };
        let mut moved = Vec::new();
        for (id, old) in &self.metrics {
            let Some(new) = next.metrics.get(id) else {
                writeln!(rules, "metric {} {{ delete }}", old.name).unwrap();
                continue;
            };
            let (from, to) = (indom_in(self, self.serial(old)), indom_in(next, next.serial(new)));
            // Such a rule would claim that the other metrics' instances are these, which cannot be checked.
            let joins_others = old.instances != new.instances
                && self.metrics.values().any(|other| other.instances == new.instances);
            let uses_indom_rule = old.instances.is_some()
                && new.instances.is_some()
                && !joins_others
                && rng.u8(..4) > 0;
            if from != to && uses_indom_rule && !moved.contains(&from) {
                let duplicate = if rng.u8(..3) == 0 { "duplicate " } else { "" };
                writeln!(rules, "indom {from} {{ indom -> {duplicate}{to} }}").unwrap();
                moved.push(from.clone());
            }
            let mut clauses = String::new();
            let mut add = |is_needed: bool, clause: String| {
                if is_needed != (rng.u8(..30) == 0) {
                    write!(clauses, "{clause} ").unwrap();
                }
            };
            add(old.name != new.name, format!("name -> {}", new.name));
            add(self.pmid(old) != next.pmid(new), format!("pmid -> {}", next.pmid(new)));
            if new.kind != STRING || self.features.converts_to_string {
                add(old.kind != new.kind, format!("type -> {}", TYPES[new.kind]));
            }
            add(old.semantics != new.semantics, format!("sem -> {}", new.semantics.name));
            add(old.units != new.units, new.units.clause.to_owned());
            add(from != to && !uses_indom_rule, format!("indom -> {to}"));
            let target = match rng.u8(..10) {
                0 => format!("{}.{}.*", self.domain, old.cluster),
                1..4 => self.pmid(old),
                _ => old.name.clone(),
            };
            if !clauses.is_empty() {
                rules += &format!("metric {target} {{ {clauses}}}\n")
                    .repeat(1 + usize::from(rng.u8(..20) == 0));
            }
        }
        rules
    }
}

fn instance_name(instances: u32, number: u32) -> String {
    format!("set{instances}-{number}")
}
