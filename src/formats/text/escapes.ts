/** What follows a backslash, and at the same index what that stands for. */
export const ESCAPE_LETTERS = "abfnrtv'\"\\?";
export const ESCAPED_BYTES = "\x07\b\f\n\r\t\v'\"\\?";
