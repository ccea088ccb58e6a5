export const TURBINES = ["North ridge", "Harbour", "Moor", "Old quarry"];
export const RECORDING_MS = 60_000;
export const SAMPLES_PER_MS = 4;
export const INTERVAL_MS = 50;
export const SHOWN_INTERVALS = 240;
/** Longer than what is shown, so that the worker never rewrites an interval that the page is drawing. */
export const KEPT_INTERVALS = 512;
