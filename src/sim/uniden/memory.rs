//! The commands of program mode.

use std::collections::BTreeMap;

use super::chain::RecordKind::{
    self, Channel, Group, Location, Site, System, TalkGroup, TrunkFrequency,
};
use super::chain::{BLOCKS, LinkedList, link};
use super::lockouts::Lockouts;
use super::record::frequency;
use super::settings::UnidenSettings;
use super::{UnidenAnswer, UnidenError, ok, text};

const COMMANDS: &str = "ACC ACT AGC AGT AST CIE CIN CLA CSY DCH DGR DLA DSY FWD GIE GIN GLF GLI \
    LIH LIN LIT LOF LOI MEM REV RIE RMB SCT SIF SIH SIN SIT SLI TFQ TIN ULF ULI";

const STOCK: &[&str] = &[
    "CSY,CNV",
    "SIN,1,Local",
    "AGC,1",
    "GIN,2,Calling",
    "ACC,2",
    "CIN,3,Marine 16,01568000,FM",
    "ACC,2",
    "CIN,4,Air Guard,01215000,AM",
    "ACC,2",
    "CIN,5,Weather,01625500,FM",
];

#[derive(Default)]
pub struct UnidenMemory {
    chain: LinkedList,
    settings: UnidenSettings,
    frequencies: Lockouts,
    /// Frequencies that are received with the other intermediate frequency.
    exchanged: Lockouts,
    /// By system.
    talk_groups: BTreeMap<u32, Lockouts>,
}

impl UnidenMemory {
    pub fn stocked() -> Self {
        let mut memory = Self::default();
        for command in STOCK {
            let values = Vec::from_iter(command[4..].split(',').map(str::as_bytes));
            (memory.run(&command[..3], &values)).expect("the stock commands are valid");
        }
        memory
    }

    pub fn knows(name: &str) -> bool {
        COMMANDS.split(' ').any(|known| known == name) || UnidenSettings::knows(name)
    }

    /// The frequency and name of each channel that has been given a frequency.
    pub fn channels(&self) -> impl Iterator<Item = (u32, &[u8])> {
        self.chain.blocks().filter_map(|block| {
            let tuned = frequency(block.record.get("{freq}")?).ok()?;
            Some((tuned, block.record.get("{name}")?))
        })
    }

    pub fn name_of(&self, tuned: u32) -> Vec<u8> {
        let channel = self.channels().find(|&(frequency, _)| frequency == tuned);
        channel.map_or(b"Quick Search".into(), |(_, name)| name.into())
    }

    pub fn run(&mut self, name: &str, values: &[&[u8]]) -> UnidenAnswer {
        let all = |kind| self.chain.indices(|block| block.kind == kind);
        let places = |variety: &[u8]| {
            (self.chain)
                .indices(|block| block.kind == Location && block.variety.as_bytes() == variety)
        };
        let used = self.chain.blocks().count();
        match (name, values) {
            ("SCT", []) => text(all(System).len()),
            ("SIH", []) => text(link(all(System).first())),
            ("SIT", []) => text(link(all(System).last())),
            ("LIH", [variety]) => text(link(places(variety).first())),
            ("LIT", [variety]) => text(link(places(variety).last())),
            ("RMB", []) => text(BLOCKS as usize - used),
            ("MEM", []) => {
                let counts =
                    [System, Site, Channel, Location].map(|kind| all(kind).len().to_string());
                text(format!(
                    "{},{}",
                    used * 100 / BLOCKS as usize,
                    counts.join(",")
                ))
            }
            ("REV", [index]) => text(self.chain.work_out(self.chain.find(index, &[])?, "<rev>")),
            ("FWD", [index]) => text(self.chain.work_out(self.chain.find(index, &[])?, "<fwd>")),

            ("CSY", [variety] | [variety, _]) => {
                text(link(self.chain.append(System, variety, None).as_ref()))
            }
            ("CLA", [variety]) => text(link(self.chain.append(Location, variety, None).as_ref())),
            ("AST", [parent] | [parent, _]) => self.append(Site, b"", parent, System),
            ("AGC", [parent]) => self.append(Group, b"C", parent, System),
            ("AGT", [parent]) => self.append(Group, b"T", parent, System),
            ("ACC", [parent]) => (self.append(Channel, b"", parent, Group))
                .or_else(|_| self.append(TrunkFrequency, b"", parent, Site)),
            ("ACT", [parent]) => self.append(TalkGroup, b"", parent, Group),

            ("DSY", [index]) => self.delete(index, &[System]),
            ("DGR", [index]) => self.delete(index, &[Group, Site]),
            ("DCH", [index]) => self.delete(index, &[Channel, TalkGroup, TrunkFrequency]),
            ("DLA", [index]) => self.delete(index, &[Location]),

            ("SIN", [index, values @ ..]) => self.read_or_set(System, index, values),
            ("SIF", [index, values @ ..]) => self.read_or_set(Site, index, values),
            ("GIN", [index, values @ ..]) => self.read_or_set(Group, index, values),
            ("CIN", [index, values @ ..]) => self.read_or_set(Channel, index, values),
            ("TFQ", [index, values @ ..]) => self.read_or_set(TrunkFrequency, index, values),
            ("TIN", [index, values @ ..]) => self.read_or_set(TalkGroup, index, values),
            ("LIN", [index, values @ ..]) => self.read_or_set(Location, index, values),

            ("GLF", []) => self.frequencies.read_next(),
            ("LOF", [entry]) => self.frequencies.add(&eight_digits(entry)?),
            ("ULF", [entry]) => self.frequencies.remove(&eight_digits(entry)?),
            ("GIE", []) => self.exchanged.read_next(),
            ("CIE", [entry]) => self.exchanged.remove(&eight_digits(entry)?),
            ("RIE", [entry]) => self.exchanged.add(&eight_digits(entry)?),
            ("GLI" | "SLI", [system]) => self.talk_groups_of(system)?.read_next(),
            ("LOI", [system, entry]) => self.talk_groups_of(system)?.add(entry),
            ("ULI", [system, entry]) => self.talk_groups_of(system)?.remove(entry),

            _ => self.settings.run(name, values),
        }
    }

    fn append(
        &mut self,
        kind: RecordKind,
        variety: &[u8],
        parent: &[u8],
        under: RecordKind,
    ) -> UnidenAnswer {
        let parent = self.chain.find(parent, &[under])?;
        text(link(
            self.chain.append(kind, variety, Some(parent)).as_ref(),
        ))
    }

    fn delete(&mut self, index: &[u8], kinds: &[RecordKind]) -> UnidenAnswer {
        let index = self.chain.find(index, kinds)?;
        self.chain.delete(index);
        self.talk_groups.remove(&index);
        ok()
    }

    fn read_or_set(&mut self, kind: RecordKind, index: &[u8], values: &[&[u8]]) -> UnidenAnswer {
        let index = self.chain.find(index, &[kind])?;
        match values {
            [] => Ok(self.chain.read(index)),
            _ => self.chain.record(index)?.set(values),
        }
    }

    fn talk_groups_of(&mut self, system: &[u8]) -> Result<&mut Lockouts, UnidenError> {
        let system = self.chain.find(system, &[System])?;
        Ok(self.talk_groups.entry(system).or_default())
    }
}

fn eight_digits(entry: &[u8]) -> Result<Vec<u8>, UnidenError> {
    Ok(format!("{:08}", frequency(entry)?).into())
}
