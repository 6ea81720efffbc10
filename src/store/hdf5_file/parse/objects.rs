//! Finds every dataset and attribute in a file, without looking at their values.

use std::collections::BTreeMap;

use super::dense;
use super::source::{Fault, Fields, FileBytes, NOWHERE, Parsed, Visited, require, tree_entries};

// The kinds of message that make up a group, and those that any header can have.
const LINK_INFO: u64 = 0x02;
const LINK: u64 = 0x06;
const ATTRIBUTE: u64 = 0x0c;
const CONTINUATION: u64 = 0x10;
const SYMBOL_TABLE: u64 = 0x11;
const ATTRIBUTE_INFO: u64 = 0x15;

/// Far more objects, and more deeply nested, than any results file has.
const MOST_OBJECTS: usize = 100_000;
const DEEPEST: usize = 16;

pub struct Message {
    pub kind: u64,
    pub body: Vec<u8>,
}

pub enum Item {
    /// The address of its header.
    Dataset(u64),
    Attribute {
        datatype: Vec<u8>,
        dataspace: Vec<u8>,
        data: Vec<u8>,
    },
    /// Something that rbim never writes, such as a link to another file.
    Other,
}

/// Everything but the groups themselves, by name.
pub fn list(source: &FileBytes) -> Parsed<BTreeMap<String, Item>> {
    let mut items = BTreeMap::new();
    let mut pending = vec![(String::new(), source.root, Vec::new())];
    let mut objects = 1;
    while let Some((path, at, mut ancestors)) = pending.pop() {
        if at == NOWHERE || ancestors.contains(&at) || ancestors.len() > DEEPEST {
            items.insert(path, Item::Other);
            continue;
        }
        let messages = header(source, at)?;
        for message in gather(source, &messages, ATTRIBUTE, ATTRIBUTE_INFO)? {
            let (name, item) = message.map_or(Ok((String::new(), Item::Other)), attribute)?;
            require(
                items.insert(format!("{path}@{name}"), item).is_none() || name.is_empty(),
                "a name",
            )?;
        }
        if !messages.iter().any(|message| [SYMBOL_TABLE, LINK_INFO].contains(&message.kind)) {
            require(items.insert(path, Item::Dataset(at)).is_none(), "a name")?;
            continue;
        }
        ancestors.push(at);
        let prefix = if path.is_empty() { path } else { path + "/" };
        for (name, member) in members(source, &messages)? {
            objects += 1;
            require(objects <= MOST_OBJECTS, "the number of datasets")?;
            pending.push((format!("{prefix}{name}"), member, ancestors.clone()));
        }
    }
    Ok(items)
}

/// The messages of the object at `at`.
pub fn header(source: &FileBytes, at: u64) -> Parsed<Vec<Message>> {
    const WHAT: &str = "the header of a group or dataset";
    let start = source.up_to(at, 40)?;
    let modern = start.starts_with(b"OHDR");
    // A message begins with its kind, its length, and some bytes that are of no use here.
    let (first, kind_size, unused) = if modern {
        let mut fields = Fields::after(b"OHDR\x02", &start, WHAT)?;
        let flags = usize::from(fields.byte()?);
        fields.skip(16 * (flags >> 5 & 1) + 4 * (flags >> 4 & 1))?;
        let length = fields.number(1 << (flags & 3))?;
        ((at + (start.len() - fields.0.len()) as u64, length), 1, 1 + 2 * (flags >> 2 & 1))
    } else {
        let length = Fields::after(&[1], &start, WHAT)?.skip(7)?.number(4)?;
        ((at + 16, length), 2, 4)
    };
    let (mut messages, mut pending, mut visited) = (Vec::new(), vec![first], Visited::default());
    let mut total = 0;
    while let Some((at, length)) = pending.pop() {
        visited.enter(at)?;
        let block = source.bytes(at, length)?;
        total += length;
        require(total <= source.length, WHAT)?;
        let mut fields = Fields(&block);
        while fields.0.len() >= kind_size + 2 + unused {
            let (kind, length) = (fields.number(kind_size)?, fields.size(2)?);
            let body = fields.skip(unused)?.take(length)?;
            if kind == CONTINUATION {
                let mut body = Fields(body);
                let (at, length) = (body.number(8)?, body.number(8)?);
                // A modern block lies between a signature and a checksum.
                let margin = if modern { 4 } else { 0 };
                pending.push((at.saturating_add(margin), length.saturating_sub(2 * margin)));
            } else if kind != 0 {
                messages.try_reserve(1)?;
                messages.push(Message { kind, body: body.to_vec() });
            }
        }
    }
    Ok(messages)
}

/// The messages of one `kind`: in the header, or in the heap that its `info` message names.
fn gather(
    source: &FileBytes,
    messages: &[Message],
    kind: u64,
    info: u64,
) -> Parsed<Vec<Option<Vec<u8>>>> {
    let mut found = Vec::new();
    for message in messages {
        if message.kind == kind {
            found.push(Some(message.body.clone()));
        } else if message.kind == info {
            let mut fields = Fields(&message.body);
            if fields.skip(1)?.byte()? & 1 != 0 {
                fields.skip(if info == LINK_INFO { 8 } else { 2 })?;
            }
            let (heap, index) = (fields.number(8)?, fields.number(8)?);
            if heap != NOWHERE {
                found.extend(dense::messages(source, heap, index)?);
            }
        }
    }
    Ok(found)
}

/// A name ends at a zero byte, if it has one.
fn name(bytes: &[u8]) -> String {
    let name = bytes.iter().take(1024).take_while(|&&byte| byte != 0);
    String::from_utf8_lossy(&name.copied().collect::<Vec<_>>()).into_owned()
}

fn attribute(message: impl AsRef<[u8]>) -> Parsed<(String, Item)> {
    let mut fields = Fields(message.as_ref());
    let version = fields.byte()?;
    require((1..=3).contains(&version), "an attribute")?;
    let lengths = [fields.skip(1)?.size(2)?, fields.size(2)?, fields.size(2)?];
    fields.skip(usize::from(version == 3))?;
    let padding = if version == 1 { 8 } else { 1 };
    let mut part = |k: usize| fields.take(lengths[k].next_multiple_of(padding)).map(<[u8]>::to_vec);
    let (called, datatype, dataspace) = (name(&part(0)?), part(1)?, part(2)?);
    Ok((called, Item::Attribute { datatype, dataspace, data: fields.0.to_vec() }))
}

/// The name and the address of each member of a group. A link by name leads nowhere.
fn members(source: &FileBytes, messages: &[Message]) -> Parsed<Vec<(String, u64)>> {
    if let Some(table) = messages.iter().find(|message| message.kind == SYMBOL_TABLE) {
        return symbol_table(source, Fields(&table.body));
    }
    let link = |message: Option<Vec<u8>>| {
        let message = message.ok_or(Fault::Unsupported("group"))?;
        let mut fields = Fields::after(&[1], &message, "a group")?;
        let flags = usize::from(fields.byte()?);
        let by_address = flags & 8 == 0 || fields.byte()? == 0;
        let length =
            fields.skip(8 * (flags >> 2 & 1) + (flags >> 4 & 1))?.size(1 << (flags & 3))?;
        let called = name(fields.take(length)?);
        Ok((called, if by_address { fields.number(8)? } else { NOWHERE }))
    };
    gather(source, messages, LINK, LINK_INFO)?.into_iter().map(link).collect()
}

/// The older kind of group: a tree of entries, with their names in a heap.
fn symbol_table(source: &FileBytes, mut message: Fields) -> Parsed<Vec<(String, u64)>> {
    let (tree, heap) = (message.number(8)?, source.bytes(message.number(8)?, 32)?);
    let mut heap = Fields::after(b"HEAP", &heap, "a group")?;
    let length = heap.skip(4)?.number(8)?;
    let names = source.bytes(heap.skip(8)?.number(8)?, length)?;
    let mut members = Vec::new();
    for (_, at) in tree_entries(source, tree, 0, 8)? {
        let count = Fields::after(b"SNOD", &source.bytes(at, 8)?, "a group")?.skip(2)?.number(2)?;
        for entry in source.bytes(at + 8, 40 * count)?.chunks(40) {
            let mut entry = Fields(entry);
            members.push((name(Fields(&names).skip(entry.size(8)?)?.0), entry.number(8)?));
        }
        require(members.len() <= MOST_OBJECTS, "the number of datasets")?;
    }
    Ok(members)
}
