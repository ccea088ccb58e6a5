export {
  type FileOptions,
  type MapOptions,
  type MappedFile,
  type MessageFile,
  mapFile,
  openFile,
} from "./reader.ts";
export { writeMessages } from "./replace.ts";
export { type MessageWriter, openWriter } from "./writer.ts";
