//! A reader's settings, and their values.

use std::fmt;

/// A setting of a [`TraceReader`](super::TraceReader). It prints as the method's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is the method of its name")]
pub enum Setting {
    TimeColumn,
    SizeColumn,
    ServiceColumn,
    FlowColumn,
    DateColumn,
    TimeUnit,
    SizeUnit,
    ServiceUnit,
    Separator,
    Decimal,
    DateOrder,
    Midnight,
    Encoding,
    Gaps,
    TimeFormat,
    DateFormat,
    StartColumn,
    EndColumn,
    Only,
    SkipIncomplete,
    Sheet,
    Mtu,
    SizeAt,
    Arrivals,
    // These are of the command line alone.
    #[doc(hidden)]
    Column,
    #[doc(hidden)]
    CallsColumn,
    #[doc(hidden)]
    ServersColumn,
    #[doc(hidden)]
    Period,
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut name = String::new();
        for letter in format!("{self:?}").chars() {
            name.extend((letter.is_uppercase() && !name.is_empty()).then_some('_'));
            name.push(letter.to_ascii_lowercase());
        }
        f.pad(&name)
    }
}

/// What counts towards a captured packet's size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SizeAt {
    /// All of it, with any pseudo-header that the capturing host put in front: Wireshark's length.
    Captured,
    /// The frame without a pseudo-header, and with the Ethernet header that a Linux cooked one hid.
    Wire,
    /// The IP packet alone. Any other frame counts as on the wire.
    Ip,
}

/// What stands between a table's columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separator {
    /// A tab.
    Tab,
    /// `;`
    Semicolon,
    /// `|`
    Bar,
    /// `,`
    Comma,
    /// Any run of spaces and tabs.
    Spaces,
}

/// What stands before a number's fraction. The other mark may then group its thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// As in `1,234.5`.
    Point,
    /// As in `1.234,5`.
    Comma,
}

/// How to read a date such as `01/02/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// The first of February.
    DayFirst,
    /// The second of January.
    MonthFirst,
    /// For a year of two digits: `24/02/01`.
    YearFirst,
}

/// What it means when clock times with no date go back by more than twelve hours, or times of
/// minutes and seconds by more than half an hour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Midnight {
    /// Midnight has passed.
    NextDay,
    /// The rows are out of order.
    SameDay,
}
