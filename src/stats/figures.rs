//! Printing a summary as its named figures.

use super::significant;

/// A number in a type's printed figures.
pub(crate) trait Figure {
    fn text(self) -> String;
}

impl Figure for f64 {
    fn text(self) -> String {
        significant(self)
    }
}

impl Figure for Option<f64> {
    fn text(self) -> String {
        self.map_or("none".into(), significant)
    }
}

impl Figure for u64 {
    fn text(self) -> String {
        self.to_string()
    }
}

impl Figure for usize {
    fn text(self) -> String {
        self.to_string()
    }
}

/// Gives a type `Debug` and `Display` from what these methods return.
macro_rules! figures {
    ($type:ident: $($figure:ident),+) => {
        impl std::fmt::Debug for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($type))
                    $(.field(stringify!($figure), &self.$figure()))+
                    .finish()
            }
        }

        /// Its figures by name, on one line.
        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let texts = [$((stringify!($figure), $crate::stats::Figure::text(self.$figure()))),+];
                let texts = texts.map(|(name, text)| format!("{} {text}", name.replace('_', " ")));
                f.write_str(&texts.join(", "))
            }
        }
    };
}

pub(crate) use figures;
