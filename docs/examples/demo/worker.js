// Reads samples where they lie in the channel, and adds them up where the page can see them.

import { atomic, openReceiver } from "samebytes/worker";
import { INTERVAL_MS, KEPT_INTERVALS } from "./settings.js";
import { Sample, Summary } from "./telemetry.capnp.js";

self.onmessage = ({ data: { end, summaryBytes } }) => {
  const summary = Summary.open(summaryBytes);
  const turbines = summary.turbines.toArray();
  const samples = atomic(summary, "samples");
  const finished = atomic(summary, "finished");
  let current = 0;
  let tick = 0;

  for (const { time, turbine, kilowatts } of openReceiver(end, Sample)) {
    if (Math.floor(time / INTERVAL_MS) !== tick) {
      tick = Math.floor(time / INTERVAL_MS);
      finished.store(++current);
      for (const intervals of turbines) intervals.set(current % KEPT_INTERVALS, {});
    }
    const interval = turbines[turbine].get(current % KEPT_INTERVALS);
    interval.low = interval.count ? Math.min(interval.low, kilowatts) : kilowatts;
    interval.high = Math.max(interval.high, kilowatts);
    interval.total += kilowatts;
    interval.count++;
    samples.add(1);
  }
};
