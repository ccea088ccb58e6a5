// Schema names for JSON keys.

import { capitalised, NameTable } from "../name-table.ts";

const MAX_LENGTH = 60;

/** The key itself if it is a valid name. */
function fieldNameFor(key: string): string {
  if (/^[a-z][A-Za-z0-9]*$/.test(key)) return key.slice(0, MAX_LENGTH);
  const unaccented = key
    .slice(0, 4 * MAX_LENGTH)
    .normalize("NFKD")
    .replace(/\p{M}/gu, "");
  const words = unaccented.match(/[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+/g) ?? [];
  const name = words.map((word, index) => (index ? capitalised(word.toLowerCase()) : word.toLowerCase())).join("");
  return (/^[a-z]/.test(name) ? name : `field${name}`).slice(0, MAX_LENGTH);
}

/** Names each of `keys`, once. One that is a valid name keeps it, even if it comes after one that would be given that name. */
export function fieldNamer(keys: Iterable<string>): (key: string) => string {
  const names = new NameTable([...keys].filter((key) => fieldNameFor(key) === key));
  return (key) => (fieldNameFor(key) === key ? key : names.take(fieldNameFor(key)));
}

/** A name for one element of a list that is called `name`. */
export function singular(name: string): string {
  if (/[^aeiou]ies$/.test(name) && !/[Ss](pec|er)ies$/.test(name)) return name.replace(/ies$/, "y");
  if (/(ss|sh|ch|x|tus)es$/.test(name)) return name.slice(0, -2);
  if (name.endsWith("hildren")) return name.slice(0, -3);
  return /..[^siu]s$/.test(name) ? name.slice(0, -1) : name.endsWith("Item") ? name : `${name}Item`;
}
