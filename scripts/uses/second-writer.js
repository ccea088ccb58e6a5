// Another process has the file open for writing.

import assert from "node:assert/strict";
import { openWriter } from "samebytes/file";

assert.throws(
  () => openWriter("held.bin"),
  (error) => error.cause.code === "EBUSY",
);
