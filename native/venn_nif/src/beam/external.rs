//! Tags of the external term format, for the terms that the NIF API cannot read or make directly.
//! The ERTS User's Guide defines them under these names.

pub const VERSION: u8 = 131;
pub const RECORD_EXT: u8 = 67;
pub const BIT_BINARY_EXT: u8 = 77;
pub const NEW_PID_EXT: u8 = 88;
pub const NEW_PORT_EXT: u8 = 89;
pub const SMALL_INTEGER_EXT: u8 = 97;
pub const EXPORT_EXT: u8 = 113;
pub const ATOM_UTF8_EXT: u8 = 118;
