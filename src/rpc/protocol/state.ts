import type { SamebytesError } from "../../error.ts";
import type { Peer } from "../core/cap.ts";
import type { Answers } from "./answers.ts";
import type { Exports } from "./exports.ts";
import type { Imports } from "./imports.ts";
import type { Settings } from "./settings.ts";
import type { Writer } from "./writer.ts";

/** What the tables of one connection share. */
export interface State extends Peer {
  readonly settings: Settings;
  /** Undefined once the link has ended. */
  readonly writer: Writer | undefined;
  /** What calls fail with from then on. */
  readonly error: SamebytesError | undefined;
  readonly answers: Answers;
  readonly exports: Exports;
  readonly imports: Imports;
  /** Ends the link, and tells the peer why. */
  refuse(error: SamebytesError): void;
}
