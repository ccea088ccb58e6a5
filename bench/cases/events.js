// A query on cereal's events: a union of over a hundred members, with 64-bit integers, Data and defaults.

import assert from "node:assert/strict";
import { inOneBuffer, sumOf } from "../data.js";
import { datasets } from "../datasets.js";

/** Accessors and plain data have the same names. */
function query(event) {
  let sum = event.valid ? Number(event.logMonoTime & 0xffffn) : 0;
  switch (event.$which) {
    case "can":
      for (const frame of event.can) sum += frame.address + frame.src + frame.dat[0];
      return sum;
    case "carState": {
      const { vEgo, aEgo, steeringAngleDeg, gasPressed, wheelSpeeds } = event.carState;
      return sum + vEgo + aEgo + steeringAngleDeg + wheelSpeeds.fl + (gasPressed ? 1 : 0);
    }
    case "controlsState": {
      const { vCruise, curvature, state, alertText1 } = event.controlsState;
      return sum + vCruise + curvature + alertText1.length + (state === "enabled" ? 1 : 0);
    }
    case "radarState": {
      const { dRel, vRel, radarTrackId } = event.radarState.leadOne;
      return sum + dRel + vRel + radarTrackId;
    }
    default:
      return sum;
  }
}

function querying() {
  const { Type: Event, values } = datasets.cereal;
  const messages = inOneBuffer(values().map((value) => Event.encode(value)));
  const run = () => {
    let sum = 0;
    for (let index = 0; index < messages.length; index++) sum += query(Event.open(messages[index]));
    return sum;
  };
  // Only after the measurement, since plain data would make the query's reads polymorphic.
  const expected = () => sumOf(messages, (bytes) => query(Event.decode(bytes)));
  return { run, check: (sum) => assert.equal(sum, expected()) };
}

const cereal = datasets.cereal && {
  title: "Open one of cereal's events, and read its member",
  unit: "message",
  count: datasets.cereal.count,
  twins: ["samebytes"],
  cases: { samebytes: querying },
};

export default cereal ? { cereal } : {};
