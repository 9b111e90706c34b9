//! What a process is called.

use std::fmt;
use std::rc::Rc;

/// A name that costs nothing until it is printed.
#[derive(Clone)]
pub(crate) enum Name {
    Given(Rc<str>),
    /// The future's type name, and the process's place in the order of spawning.
    Derived(fn() -> &'static str, u64),
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Given(name) => f.write_str(name),
            Self::Derived(type_name, number) => write!(f, "{} #{number}", short(type_name())),
        }
    }
}

/// The function's name out of a type name such as `shop::customer<u8>::{{closure}}`.
fn short(type_name: &str) -> String {
    let mut path = String::new();
    let mut depth = 0usize;
    for c in type_name.replace("->", "").chars() {
        match c {
            '<' => depth += 1,
            '>' => depth = depth.saturating_sub(1),
            _ if depth == 0 => path.push(c),
            _ => {}
        }
    }
    let mut segments = path.rsplit("::");
    let name = segments.find(|segment| !segment.is_empty() && !segment.starts_with('{'));
    name.unwrap_or("process").to_owned()
}

#[cfg(test)]
mod tests {
    use super::short;

    #[test]
    fn paths_generics_and_closures_are_left_out() {
        assert_eq!(short("shop::customer::{{closure}}"), "customer");
        assert_eq!(short("shop::main::{{closure}}::{{closure}}"), "main");
        assert_eq!(short("a::serve<fn() -> b::Job<u8>>::{{closure}}"), "serve");
        assert_eq!(short("<a::Bank as a::Model>::run::{{closure}}"), "run");
        assert_eq!(short("core::future::Ready<a::B>"), "Ready");
    }
}
