//! The atoms that occur in most forms of LFE and of the abstract format.
//!
//! A host can keep these atoms in a table, and so compare and make them without their names. Any
//! other atom works wherever a keyword does, and is only slower.
//!
//! ```text
//! index("type")   =   Some(0)
//! ```

macro_rules! keywords {
    ($($name:literal)*) => {
        pub const ALL: &[&str] = &[$($name),*];

        /// Returns the position of `name` in [`ALL`]. For a literal the compiler does the search.
        #[inline(always)]
        pub fn index(name: &'static str) -> Option<usize> {
            let mut indices = 0..;
            $(
                let index = indices.next();
                if name == $name {
                    return index;
                }
            )*
            None
        }
    };
}

keywords! {
    "type" "atom" "var" "integer" "user_type" "remote_type" "ann_type" "union" "tuple" "map" "fun"
    "product" "range" "record" "any" "map_field_assoc" "map_field_exact" "quote" "UNION" "lambda"
    "venn:named" "venn:required" "abstract" "lfe" "ok" "true" "binary"
}
