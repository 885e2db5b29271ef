// Stands in for `grids.wgsl` where no node has its grid in the record, so that the module is smaller.

fn scanReader(r: u32, thread: u32) {
}

fn mapItems(items: vec2u) {
}
