// `#inspect` in a browser, whose console has no such hook. A bundler drops the calls to these.

export function inspectStructs(): void {}

export function inspectLists(): void {}

export function inspectPointers(): void {}
