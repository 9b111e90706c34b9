//! pcap and pcapng.

mod fields;
mod flow;
mod link;
mod packets;
mod signs;

use pcap_parser::traits::PcapReaderIterator;
use pcap_parser::{
    Block, InterfaceDescriptionBlock, LegacyPcapReader, Linktype, PcapBlockOwned, PcapError,
    PcapNGReader,
};

use self::fields::InterfaceId;
use self::packets::{Captured, Packets};
use super::directions::Way;
use super::error::TraceError;
use super::reader::TraceReader;
use super::recorder::Recorder;
use super::settings::Setting;
use super::spool::{Attoseconds, SECOND};
use super::unpack::{Halt, Unpacked};

const FIRST_BUFFER: usize = 1 << 19;
const MAX_BLOCK: usize = 1 << 26;
/// No link or host makes a longer packet.
const MAX_PACKET: u32 = 1 << 24;
/// A joined segment with its record's header. A stump that is longer was not cut off, but damaged.
const LONGEST_USUAL: usize = 66_000;
/// The option whose lowest two bits say which way a packet went.
const FLAGS: u16 = 2;
const MAX_INTERFACES: usize = 100_000;
/// The packet block of the first drafts, which no current tool writes.
const OBSOLETE_PACKET: u32 = 2;

#[derive(Clone, Copy, Debug)]
pub(super) enum Format {
    Pcap,
    Pcapng,
}

impl Format {
    pub(super) fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x0a, 0x0d, 0x0d, 0x0a, ..] => Some(Self::Pcapng),
            [0xa1, 0xb2, 0xc3, 0xd4, ..] | [0xd4, 0xc3, 0xb2, 0xa1, ..] => Some(Self::Pcap),
            [0xa1, 0xb2, 0x3c, 0x4d, ..] | [0x4d, 0x3c, 0xb2, 0xa1, ..] => Some(Self::Pcap),
            _ => None,
        }
    }
}

struct Interface {
    link: Linktype,
    name: Option<String>,
    ticks_per_second: u64,
    offset: i64,
}

impl Interface {
    /// The parser refuses binary resolutions, and reads every offset as little-endian.
    fn new(block: &InterfaceDescriptionBlock<'_>, is_big_endian: bool) -> Option<Self> {
        let base: u64 = if block.if_tsresol & 0x80 == 0 { 10 } else { 2 };
        let ticks_per_second = base.checked_pow((block.if_tsresol & 0x7f).into())?;
        let offset = if is_big_endian { block.if_tsoffset.swap_bytes() } else { block.if_tsoffset };
        let name = block.if_name().and_then(Result::ok).filter(|name| name.len() <= 256);
        let name = name.map(|name| name.trim_end_matches('\0').to_owned());
        Some(Self { link: block.linktype, name, ticks_per_second, offset })
    }

    fn time(&self, seconds: u64, ticks: u64) -> Attoseconds {
        let fraction = match self.ticks_per_second {
            1_000_000 => Attoseconds::from(ticks) * 1_000_000_000_000,
            1_000_000_000 => Attoseconds::from(ticks) * 1_000_000_000,
            other => Attoseconds::from(ticks) * SECOND / Attoseconds::from(other),
        };
        (Attoseconds::from(seconds) + Attoseconds::from(self.offset)) * SECOND + fraction
    }
}

/// The part of a capture that one machine wrote.
#[derive(Default)]
struct Section {
    interfaces: Vec<Interface>,
    is_big_endian: bool,
}

impl Section {
    /// The packet in a block, if it has one, or else what is wrong with the capture.
    #[inline]
    fn take<'a>(
        &'a mut self,
        block: PcapBlockOwned<'a>,
    ) -> Result<Option<Captured<'a>>, &'static str> {
        let mut way = None;
        let (number, seconds, ticks, length, data) = match block {
            PcapBlockOwned::LegacyHeader(header) => {
                let ticks_per_second =
                    if header.is_nanosecond_precision() { 1_000_000_000 } else { 1_000_000 };
                // The upper bits tell of checksums.
                let link = Linktype(header.network.0 & 0xffff);
                self.interfaces = vec![Interface { link, name: None, ticks_per_second, offset: 0 }];
                return Ok(None);
            }
            PcapBlockOwned::Legacy(packet) => {
                (0, packet.ts_sec.into(), packet.ts_usec.into(), packet.origlen, packet.data)
            }
            PcapBlockOwned::NG(Block::SectionHeader(header)) => {
                *self = Self { interfaces: Vec::new(), is_big_endian: header.big_endian() };
                return Ok(None);
            }
            PcapBlockOwned::NG(Block::InterfaceDescription(block)) => {
                let interface = Interface::new(&block, self.is_big_endian);
                self.interfaces
                    .push(interface.ok_or("is damaged: a clock's resolution is impossible")?);
                if self.interfaces.len() > MAX_INTERFACES {
                    return Err("is damaged: it has over 100,000 interfaces");
                }
                return Ok(None);
            }
            PcapBlockOwned::NG(Block::EnhancedPacket(packet)) => {
                let ticks = u64::from(packet.ts_high) << 32 | u64::from(packet.ts_low);
                let data = packet.data.get(..packet.caplen as usize).unwrap_or(packet.data);
                let flags = packet.options.iter().find(|option| option.code.0 == FLAGS);
                let lowest =
                    flags.and_then(|it| it.value.get(if self.is_big_endian { 3 } else { 0 }));
                way = lowest.and_then(|bits| {
                    [None, Some(Way::In), Some(Way::Out), None][usize::from(bits & 3)]
                });
                (packet.if_id, 0, ticks, packet.origlen, data)
            }
            PcapBlockOwned::NG(Block::SimplePacket(_)) => {
                return Err(
                    "has a packet with no time, in a simple packet block: capture it again",
                );
            }
            PcapBlockOwned::NG(Block::Unknown(block))
                if [block.block_type, block.block_type.swap_bytes()].contains(&OBSOLETE_PACKET) =>
            {
                return Err("has an obsolete packet block: save it again with editcap");
            }
            PcapBlockOwned::NG(_) => return Ok(None),
        };
        let interface = self.interfaces.get(number as usize);
        let interface = interface.ok_or("is damaged: a packet is of no known interface")?;
        // Some writers round a fraction up to a whole second.
        if length > MAX_PACKET || (seconds > 0 && ticks >= 2 * interface.ticks_per_second) {
            return Err("is damaged: a packet has an impossible length or time");
        }
        Ok(Some(Captured {
            way,
            time: interface.time(seconds, ticks),
            length: length as usize,
            data,
            link: interface.link,
            interface: InterfaceId { number, name: interface.name.as_deref() },
        }))
    }
}

pub(super) fn read(
    format: Format,
    settings: &TraceReader,
    input: &mut Unpacked<'_>,
    recorder: &mut Recorder,
) -> Result<(), TraceError> {
    let mut packets = Packets::new(settings)?;
    let opened = match format {
        Format::Pcap => LegacyPcapReader::new(FIRST_BUFFER, &mut input.bytes)
            .map(|r| Box::new(r) as Box<dyn PcapReaderIterator>),
        Format::Pcapng => {
            PcapNGReader::new(FIRST_BUFFER, &mut input.bytes).map(|r| Box::new(r) as _)
        }
    };
    let mut reader =
        opened.map_err(|_| TraceError::new("the capture's header is cut off or damaged"))?;
    let (mut section, mut capacity, mut count, mut empty) =
        (Section::default(), FIRST_BUFFER, 0, 0);
    let mut longest = 0;
    let fault = |count: u64, problem: &str| {
        TraceError::new(format_args!("after {count} packets, the capture {problem}"))
    };
    let ends_in_a_block = loop {
        match reader.next() {
            Ok((length, block)) => {
                let packet = section.take(block).map_err(|problem| fault(count, problem))?;
                match &packet {
                    Some(packet) if packet.length > 0 => packets.take(packet, recorder)?,
                    Some(_) if settings.skips_incomplete => empty += 1,
                    Some(_) => {
                        let error = fault(count, "is damaged: a packet has no length");
                        return Err(error.settled_by(Setting::SkipIncomplete));
                    }
                    None => {}
                }
                (count, longest) = (count + u64::from(packet.is_some()), longest.max(length));
                reader.consume_noshift(length);
                continue;
            }
            Err(PcapError::Eof) => break false,
            Err(PcapError::UnexpectedEof) => break true,
            Err(PcapError::Incomplete(_)) => {}
            Err(PcapError::BufferTooSmall) if capacity < MAX_BLOCK => {
                capacity *= 2;
                reader.grow(capacity);
            }
            Err(PcapError::BufferTooSmall) => {
                return Err(fault(count, "is damaged: a block is longer than 64 MiB"));
            }
            Err(_) => return Err(fault(count, "is damaged: a block makes no sense")),
        }
        let before = reader.data().len();
        reader.refill().map_err(|_| fault(count, "cannot be read"))?;
        if reader.data().len() == before && !reader.reader_exhausted() {
            return Err(fault(count, "is damaged: a block has no end"));
        }
    };
    let left = reader.data().len();
    drop(reader);
    let loss = match input.halt() {
        Some(Halt::Failed(error)) => return Err(error),
        Some(Halt::CutOff) => {
            Some("what was packed after them is left out, however much it was".to_owned())
        }
        None if !ends_in_a_block => None,
        None if left > 2 * longest + LONGEST_USUAL => {
            let problem =
                format!("is damaged: a length runs past its end, over the {left} B that are left");
            return Err(fault(count, &problem));
        }
        None => Some(format!("packets left out: 1, of which there were {left} B")),
    };
    if loss.is_some() && !settings.skips_incomplete {
        return Err(fault(count, "is cut off").settled_by(Setting::SkipIncomplete));
    }
    packets.finish(if matches!(format, Format::Pcap) { "pcap" } else { "pcapng" }, recorder)?;
    recorder.count(empty, "packets of no length left out");
    recorder.notes.extend(loss.map(|loss| format!("it is cut off after {count} packets; {loss}")));
    Ok(())
}
