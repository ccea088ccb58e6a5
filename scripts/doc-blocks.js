// The code blocks of the manual, as programs that check themselves.

export const blocksOf = (markdown) =>
  [...markdown.matchAll(/^```(\w+) ?(\S*)\n(.*?)^```/gms)].map(([, language, name, text]) => ({
    language,
    name,
    text,
  }));

/** A line that ends in `// => value` must give that value. */
export const withAssertions = (code) =>
  `import assert from "node:assert/strict";\n${code.replace(/^( *)(.*); \/\/ => (.*)$/gm, "$1assert.deepEqual($2, $3);")}`;
