export type { FollowOptions } from "../catalog/following.ts";
export type { FilePart, MessageRange } from "../catalog/reading.ts";
export { type MapOptions, type MappedFile, mapFile } from "./mapped-file.ts";
export { type FileOptions, type MessageFile, openFile } from "./reader.ts";
export { type WriterOptions, writeMessages } from "./replace.ts";
export { type MessageWriter, openWriter } from "./writer.ts";
