// `check`, `diff` and the explorer page, beside `list` on the same project.
import { binary, duration, largest, measure, megabytes, table } from "../harness.mjs";

export default function () {
  const rows = largest().map(({ name, dir }) => {
    const { list, check, diff, page } = measure({
      list: { command: [binary, "list", dir] },
      check: { command: [binary, "check", dir], exits: [0, 1] },
      diff: { command: [binary, "diff", dir, dir] },
      page: { command: [binary, "graph", dir, "--format", "html"] },
    });
    return [name, ...[list, check, diff, page].map(({ ms }) => duration(ms)), megabytes(Buffer.byteLength(page.stdout))];
  });
  table("Review", ["Project", "`list`", "`check`", "`diff` with itself", "`graph --format html`", "Page size"], rows);
}
