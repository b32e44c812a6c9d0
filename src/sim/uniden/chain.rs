//! The dynamic memory: blocks that are known by index and linked to their neighbours.

use std::collections::BTreeMap;

use super::UnidenError;
use super::record::{Record, number};

pub const BLOCKS: u32 = 45_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RecordKind {
    System,
    Site,
    Group,
    Channel,
    TrunkFrequency,
    TalkGroup,
    Location,
}

impl RecordKind {
    fn layout(self) -> &'static str {
        match self {
            Self::System => {
                "<type>,{name},.,2,0,2,,,,,,<rev>,<fwd>,<head>,<tail>,<seq>,.,,,,,,NONE,0,0,400,0,"
            }
            Self::Site => {
                "<type>,{name},.,2,0,AUTO,0,1,,,<rev>,<fwd>,<system>,<head>,<tail>,<seq>,.,{lat},{long},1,0,,STD,WIDE,400,"
            }
            Self::Group => {
                "<type>,{name},.,0,<rev>,<fwd>,<system>,<head>,<tail>,<seq>,{lat},{long},1,0"
            }
            Self::Channel => {
                "{name},{freq},AUTO,0,0,0,0,0,0,0,<rev>,<fwd>,<system>,<parent>,,0,SRCH,NONE,OFF,0,0"
            }
            Self::TrunkFrequency => "{freq},0,0,<rev>,<fwd>,<system>,<parent>,,NONE,0,",
            Self::TalkGroup => "{name},0,0,0,0,0,<rev>,<fwd>,<system>,<parent>,,0,NONE,OFF,0,0",
            Self::Location => "<type>,{name},0,0,0,<rev>,<fwd>,<seq>,{lat},{long},1,0,360,OFF,0",
        }
    }
}

pub struct Block {
    pub kind: RecordKind,
    /// The first field of the reply, such as `CNV` for a conventional system.
    pub variety: String,
    pub record: Record,
    parent: Option<u32>,
}

#[derive(Default)]
pub struct LinkedList(BTreeMap<u32, Block>);

impl LinkedList {
    /// Gives `None` if the memory is full.
    pub fn append(&mut self, kind: RecordKind, variety: &[u8], parent: Option<u32>) -> Option<u32> {
        let index = self.0.last_key_value().map_or(1, |(last, _)| last + 1);
        let block = Block {
            kind,
            variety: String::from_utf8_lossy(variety).into(),
            record: Record::new(kind.layout()),
            parent,
        };
        (index <= BLOCKS).then(|| {
            self.0.insert(index, block);
            index
        })
    }

    /// The block that a command names. Any will do if `kinds` is empty.
    pub fn find(&self, index: &[u8], kinds: &[RecordKind]) -> Result<u32, UnidenError> {
        let index = number(index, 1..=BLOCKS)?;
        let block = self.0.get(&index);
        let block = block.filter(|block| kinds.is_empty() || kinds.contains(&block.kind));
        block.map(|_| index).ok_or(UnidenError::Format)
    }

    pub fn record(&mut self, index: u32) -> Result<&mut Record, UnidenError> {
        Ok(&mut self.0.get_mut(&index).ok_or(UnidenError::Format)?.record)
    }

    pub fn delete(&mut self, index: u32) {
        self.0.remove(&index);
        for child in self.indices(|block| block.parent == Some(index)) {
            self.delete(child);
        }
    }

    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.0.values()
    }

    pub fn indices(&self, wanted: impl Fn(&Block) -> bool) -> Vec<u32> {
        let found = self.0.iter().filter(|(_, block)| wanted(block));
        found.map(|(&index, _)| index).collect()
    }

    pub fn read(&self, index: u32) -> Vec<u8> {
        self.0[&index]
            .record
            .read(|slot| self.work_out(index, slot))
    }

    /// One of the fields that tell where a block stands.
    pub fn work_out(&self, index: u32, slot: &str) -> String {
        let block = &self.0[&index];
        let siblings = self.indices(|other| {
            (other.kind, other.parent) == (block.kind, block.parent)
                && (block.kind != RecordKind::Location || other.variety == block.variety)
        });
        let place = siblings.partition_point(|&other| other < index);
        let children = || self.indices(|other| other.parent == Some(index));
        match slot {
            "<type>" => block.variety.clone(),
            "<seq>" => (place + 1).to_string(),
            "<rev>" => link(siblings[..place].last()),
            "<fwd>" => link(siblings.get(place + 1)),
            "<head>" => link(children().first()),
            "<tail>" => link(children().last()),
            "<parent>" => link(block.parent.as_ref()),
            _ => link(
                std::iter::successors(Some(index), |at| self.0[at].parent)
                    .last()
                    .as_ref(),
            ),
        }
    }
}

/// An index, or -1 for none.
pub fn link(index: Option<&u32>) -> String {
    index.map_or("-1".into(), u32::to_string)
}
