import { Pool } from "samebytes";
import { RECORDING_MS, SAMPLES_PER_MS, TURBINES } from "./settings.js";
import { Sample } from "./telemetry.capnp.js";

/** Made-up telemetry: slow gusts that repeat with the recording, and noise that grows with them. */
export function* recording() {
  const pool = new Pool();
  for (let index = 0; index < RECORDING_MS * SAMPLES_PER_MS; index++) {
    const time = Math.floor(index / SAMPLES_PER_MS);
    const turbine = index % TURBINES.length;
    const wave = (cycles, phase) => Math.sin((2 * Math.PI * cycles * time) / RECORDING_MS + phase * (turbine + 1));
    const gust = 210 * wave(5, 1.1) + 110 * wave(13, 2.3) + 45 * wave(37, 0.7) + 18 * wave(101, 1.9);
    const noise = (Math.random() + Math.random() - 1) * (120 + gust / 5);
    yield Sample.encode({ time, turbine, kilowatts: 2350 - 590 * turbine + gust + noise }, { pool });
  }
}
