// The choices that an import makes. Each schema records them in its first comment, so that the next import makes them too.

export const STYLES = {
  optional: ["union", "plain"],
  timestamps: ["nanoseconds", "microseconds", "milliseconds", "seconds", "struct"],
} as const;

export type Style = { readonly [Name in keyof typeof STYLES]: (typeof STYLES)[Name][number] };

/** Of the rules by which a schema, and so its stored messages, follow from a .proto file and from the schema before. */
export const FORMAT = 1;

export function signature(name: string, { optional, timestamps }: Style): string {
  return `Written by \`samebytes import --optional ${optional} --timestamps ${timestamps}\` from ${name}, in format ${FORMAT}.
Keep this file: importing again reads it, and keeps its ids, its ordinals and the annotations that you add.`;
}

/** From a schema's doc comment. Every format states its number in this way. */
export function formatOf(doc: string | undefined): number | undefined {
  const [, number] = /^Written by `samebytes import\b.*, in format (\d+)\.\s*$/m.exec(doc ?? "") ?? [];
  return number === undefined ? undefined : Number(number);
}

/** From a schema's doc comment, or with none the default. Undefined for a schema that no import wrote. */
export function styleOf(doc: string | undefined): Style | undefined {
  if (doc === undefined) return { optional: "union", timestamps: "nanoseconds" };
  if (formatOf(doc) !== FORMAT) return undefined;
  const choices = Object.entries(STYLES).map(([name, values]) => `--${name} (?<${name}>${values.join("|")})`);
  return new RegExp(`^Written by \`samebytes import ${choices.join(" ")}\``, "m").exec(doc)?.groups as
    | Style
    | undefined;
}
