/**
 * What a change breaks, worst first: stored data, and so peers too; only old peers that read new messages; only the names in
 * JSON and other formats; only code that uses the generated classes.
 */
export const LEVELS = ["data", "peers", "json", "code"] as const;

export type Level = (typeof LEVELS)[number];

export interface Verdict {
  readonly level: Level;
  readonly change: string;
  readonly remedy: string;
}

export interface Finding extends Verdict {
  /** In the new schema, or in the old one for what is gone. */
  readonly place: string;
  /** A dotted name. */
  readonly subject: string;
}

export const NEW_FIELD = "and add a field with the next ordinal instead";
export const UPDATE_CODE = "update the code that uses it";
export const UPDATE_DOCUMENTS = "convert the documents that you keep, and update those who read them";

export const isWireBreak = ({ level }: Verdict): boolean => level === "data" || level === "peers";

export function worstOf(verdicts: readonly (Verdict | undefined)[]): Verdict | undefined {
  return LEVELS.map((level) => verdicts.find((each) => each?.level === level)).find(Boolean);
}
