//! What a column's name says: what is in it, and in which unit.

use crate::net::Size;
use crate::time_unit::TimeUnit;

/// Names in lower case, with letters and digits only.
#[rustfmt::skip]
mod names {
    pub(in super::super) const TIME: &[&str] = &[
        "time", "times", "t", "ts", "timestamp", "stamp", "datetime", "epoch", "epochtime", "unixtime",
        "arrival", "arrivals", "arrivaltime", "arrived", "packettime", "capturetime",
        "reltime", "relativetime", "abstime", "absolutetime", "utctime", "elapsed", "elapsedtime",
        "frametime", "frametimeepoch", "frametimerelative", "frametimeutc", "wscoltime",
    ];
    /// In a queue's table it may also be the start of service.
    pub(in super::super) const START: &[&str] = &["start", "starttime"];
    pub(in super::super) const SIZE: &[&str] = &[
        "size", "sizes", "length", "len", "packetsize", "packetlength", "packetlen", "pktsize", "pktlen",
        "pktlength", "framelen", "framelength", "framesize", "wirelen", "wirelength", "origlen", "wscollength",
    ];
    pub(in super::super) const SERVICE: &[&str] = &[
        "service", "servicetime", "serviceduration", "sertime", "duration", "callduration", "holding",
        "holdingtime", "handle", "handletime", "handlingtime", "talktime", "work",
    ];
    pub(in super::super) const DATE: &[&str] = &["date", "day", "dayofmonth", "datum", "fecha"];
    pub(in super::super) const FLOW: &[&str] = &["flow", "flowid"];
    pub(in super::super) const SOURCE: &[&str] = &["source", "src", "ipsrc", "srcip", "ipv6src"];
    pub(in super::super) const DESTINATION: &[&str] = &["destination", "dst", "ipdst", "dstip", "ipv6dst"];
    pub(in super::super) const PORTS: &[&str] = &[
        "sourceport", "destinationport", "srcport", "dstport", "tcpsrcport", "tcpdstport", "udpsrcport",
        "udpdstport",
    ];
    /// What a report counts, and what it counts them in.
    pub(in super::super) const COUNT: &[&str] = &[
        "calls", "arrivals", "contacts", "customers", "patients", "visits", "visitors", "requests", "orders",
        "tickets", "chats", "packets", "frames", "hits", "volume", "callvolume", "nco", "n",
    ];
    pub(in super::super) const PERIOD: &[&str] = &[
        "interval", "intervalstart", "period", "slot", "timeslot", "hour", "halfhour", "minute", "bin",
    ];
}

pub(super) use names::*;

#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    pub(super) text: String,
    /// As in the lists above.
    pub(super) name: String,
    /// What stands in brackets, or a last word that is a unit.
    pub(super) unit: Option<String>,
}

pub(super) fn bare(text: &str) -> String {
    text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

/// Headers are often all in one case, so a `b` there is not taken for bits.
pub(super) fn size_unit(unit: &str) -> Option<Size> {
    format!("1{unit}").parse().ok().filter(|_| unit.starts_with(char::is_alphabetic))
}

fn is_unit(word: &str) -> bool {
    TimeUnit::from_name(word).is_some() || size_unit(word).is_some() || ["b", "kb"].contains(&word)
}

impl Heading {
    pub(super) fn new(text: &str) -> Self {
        let text = text.trim_start_matches(['#', '%']).trim().trim_matches(['"', '\'']);
        // The last word begins after a mark, or where a capital follows a small letter.
        let pairs = text.char_indices().zip(text.chars().skip(1));
        let ends_word =
            |c: char, next: char| !c.is_alphanumeric() || (c.is_lowercase() && next.is_uppercase());
        let mut starts = pairs
            .filter(|&((_, c), next)| ends_word(c, next))
            .map(|((at, c), _)| at + c.len_utf8());
        let (name, unit) = match text.split_once(['(', '[', '{', '（']) {
            Some((name, unit)) => (name, unit.split([')', ']', '}', '）']).next().map(str::trim)),
            None if text.len() > 1 && is_unit(text) && bare(text) != "day" => ("", Some(text)),
            None => match starts.find(|&start| is_unit(&text[start..])) {
                Some(start) => (&text[..start], Some(&text[start..])),
                None => (text, None),
            },
        };
        let name = name.trim_end_matches([' ', '_']).to_lowercase();
        let name = name.strip_suffix(" in").or(name.strip_suffix("_in")).unwrap_or(&name);
        let unit = unit.map(|unit| unit.trim_start_matches("in ")).filter(|unit| !unit.is_empty());
        let name = match (bare(name), unit) {
            // A column that is called by its unit alone.
            (name, Some(unit)) if name.is_empty() => {
                if TimeUnit::from_name(unit).is_some() { "time" } else { "size" }.into()
            }
            (name, _) => name,
        };
        Self { text: text.to_owned(), name, unit: unit.map(str::to_owned) }
    }

    pub(super) fn is_gap(&self) -> bool {
        let says = |word| self.name.contains(word);
        self.is_one_of(&["gap", "gaps", "iat"])
            || ["delta", "interarrival", "timebetween"].into_iter().any(says)
    }

    pub(super) fn is_time(&self) -> bool {
        self.is_one_of(TIME) || self.is_one_of(START) || self.is_gap()
    }

    pub(super) fn is_date(&self) -> bool {
        self.is_one_of(DATE) || (self.name.ends_with("date") && !self.name.ends_with("update"))
    }

    pub(super) fn is_start(&self) -> bool {
        ["start", "begin", "began"].iter().any(|word| self.name.contains(word))
    }

    /// Whether it says when something began or ended.
    pub(super) fn is_moment(&self) -> bool {
        let name = self.name.trim_end_matches("time").trim_end_matches("at");
        let words =
            ["end", "ended", "exit", "finish", "finished", "stop", "departure", "start", "begin"];
        words.iter().any(|word| name.ends_with(word) || name.starts_with(word))
    }

    /// Whether it says how many came.
    pub(super) fn is_count(&self) -> bool {
        let name = self.name.as_str();
        let starts =
            ["numberof", "noof", "num", "total", "all"].iter().find_map(|it| name.strip_prefix(it));
        let ends =
            ["received", "answered", "handled", "in"].iter().find_map(|it| name.strip_suffix(it));
        [Some(name), starts, ends].into_iter().flatten().any(|what| COUNT.contains(&what))
            || name.ends_with("offered")
            || (name.ends_with("count")
                && !name.ends_with("account")
                && !name.ends_with("discount"))
    }

    /// Whether it is an average over many.
    pub(super) fn is_mean(&self) -> bool {
        self.name == "aht" || ["avg", "average"].iter().any(|word| self.name.starts_with(word))
    }

    pub(super) fn is_one_of(&self, names: &[&str]) -> bool {
        names.contains(&self.name.as_str())
    }
}
