//! How many cells a row may have. One too many or too few may have moved a number to the wrong column.

use std::io::Read;

use super::layout::Layout;
use super::text::Rows;
use crate::replay::error::TraceError;
use crate::replay::settings::Separator;

pub(super) struct Shape {
    least: usize,
    most: usize,
    has_header: bool,
    separator: Separator,
}

impl Shape {
    pub(super) fn of(layout: &Layout) -> Self {
        let (separator, width) = (layout.separator, layout.width());
        // A last column of words, as Wireshark prints, has spaces of its own.
        let has_words = layout
            .headings
            .last()
            .is_some_and(|last| ["info", "comment", "note", "notes"].contains(&last.name.as_str()));
        let (least, most) = match separator {
            Separator::Spaces if has_words => (width - 1, usize::MAX),
            Separator::Spaces => (width, width),
            _ => (0, width),
        };
        Self { least, most, has_header: !layout.headings.is_empty(), separator }
    }

    #[inline]
    pub(super) fn check<R: Read>(
        &mut self,
        row: &Rows<R>,
        is_first: bool,
    ) -> Result<(), TraceError> {
        if is_first && !self.has_header {
            // Its last cells may be empty, and filled in later rows.
            self.most = self.most.max(row.len());
        }
        let found = if row.len() > self.most { row.cells().len() } else { row.len() };
        if (self.least..=self.most).contains(&found) {
            return Ok(());
        }
        let width = found.clamp(self.least, self.most);
        let hint = if self.separator == Separator::Comma {
            ", as if a number had a comma and no quotes"
        } else {
            ""
        };
        let problem = format_args!(
            "the row has {found} cells where the table has {width}{hint}: mend the row"
        );
        Err(TraceError::new(problem))
    }
}
