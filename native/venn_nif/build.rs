fn main() {
    // `inventory::submit!` tests for this system, which rustc does not list.
    println!("cargo::rustc-check-cfg=cfg(target_os, values(\"qnx\"))");
    // The VM supplies the NIF API when it loads the library. Apple's linker must be told so.
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "macos") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-undefined,dynamic_lookup");
    }
}
