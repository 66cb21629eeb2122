// A node on a dongle keeps its data in the user's home unless it is told otherwise. Each test gets a home of its own.
import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { afterAll, beforeEach } from "vitest";

const root = join(tmpdir(), `rum-state-${randomUUID()}`);
process.env.XDG_STATE_HOME = root;
beforeEach(() => void (process.env.XDG_STATE_HOME = join(root, randomUUID())));
afterAll(() => rmSync(root, { recursive: true, force: true }));
