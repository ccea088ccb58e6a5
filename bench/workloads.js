// A workload has a title, and cases by name. A case sets itself up, and gives `run`, which handles `count` units, and
// `check`, which throws unless the result of `run` is right. The first case is the one that the others are compared to.
// An `async` workload's `run` is awaited. A case may give `close`, and may give `measure` instead of `run` and `check`
// for a figure that is not a time, which the workload's `figure` then names.

import files from "./cases/files.js";
import formats from "./cases/formats.js";
import forms from "./cases/forms.js";
import growth from "./cases/growth.js";
import plainData from "./cases/plain-data.js";
import reading from "./cases/reading.js";
import socket from "./cases/socket.js";
import streaming from "./cases/streaming.js";
import workers from "./cases/workers.js";

export const workloads = {
  ...reading,
  ...plainData,
  ...forms,
  ...formats,
  ...streaming,
  ...growth,
  ...workers,
  ...files,
  ...socket,
};
