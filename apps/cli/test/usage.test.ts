import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { RUM, rum, run, scratch } from "#support/command";
import { ROOT } from "#support/needs";
import { ANY_PORTS, udpSocket } from "#support/serving";

const FILES = {
  "typo.yaml": "version: 1\nchanel: 20\n",
  "range.json": '{\n"panId": 70000\n}',
  "newer.yaml": "version: 2\n",
  "short.key": "00112233445566778899aabbccddee",
  "good.key": "00112233445566778899aabbccddeeff",
  empty: "\n",
};

test.each([
  ["router --config typo.yaml", 'typo.yaml: line 2: chanel: is not a key here: did you mean "channel"?'],
  ["router --config range.json", "line 2: panId: must be a whole number from 0 to 65534, not 70000"],
  ["router --config newer.yaml", "line 1: version: is newer than this release"],
  ["router --channel 5", "oqpsk-2450 has channels 11 to 26, not 5"],
  ["router --radio at86rf321", '--radio: cannot be "at86rf321": did you mean "at86rf231"?'],
  ["router --radio auto", "give it ZEP or a chip, not both"],
  ["router --irq 4", "A ZEP radio has no SPI bus or pins"],
  ["router --zep here", '--zep: "here" is not a port'],
  ["router --no-ipv6 --app ipso", 'IPv6 is turned off, but is needed for the plugin "ipso"'],
  ["router --key-file short.key --data data", "short.key: A key is 32 hex digits"],
  ["router --key-file empty --data data", "empty is empty"],
  ["router --key-file good.key", "With a key a node needs --data"],
  ["router --public-key good.key --data data", "key"],
  ["end-node --sleep 2", "--sleep: must be a time with its unit"],
  ["end-node --sleep 1ms --data data", "period"],
  ["end-node --very-low-power", "add --sleep"],
  ["up --web 70000", "--web: must be a port"],
  ["up --tun a --tap b", "give --tun or --tap"],
  ["up --manage-from nowhere", "--manage-from:"],
  ["up --zep 0 --zep-hears R9 --data data", 'no node is named "R9"'],
])("rum %s exits 2 with the cause, and makes no file", async (line, cause) => {
  const cwd = scratch();
  for (const [name, text] of Object.entries(FILES)) writeFileSync(`${cwd}/${name}`, text);
  const [command, ...args] = line.split(" ");
  const own = command === "up" ? ANY_PORTS : ["--zep", String((await udpSocket()).port)];
  const { status, stderr } = await run([...RUM, command, ...own, ...args], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  expect(stderr).not.toMatch(/^\s+at |00112233/m);
  expect(readdirSync(cwd).sort()).toEqual(Object.keys(FILES).sort());
});

test("keygen makes a new key each time, in a file for its owner alone, and replaces none", async () => {
  const file = `${scratch()}/key`;
  const [printed] = await Promise.all([rum("keygen"), rum("keygen", file)]);
  const key = readFileSync(file, "utf8");
  expect(printed.stdout + key).toMatch(/^([\da-f]{32})\n(?!\1)[\da-f]{32}\n$/);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect([(await rum("keygen", file)).status, readFileSync(file, "utf8")]).toEqual([2, key]);
});

test("the manual has every command and every option", async () => {
  const manual = ["commands", "builds"]
    .map((page) => readFileSync(`${ROOT}docs/${page}.md`, "utf8"))
    .join("");
  const commands = (await rum("--help")).stdout
    .split("Commands:")[1]
    .match(/(?<=^ {2})(?!help)[a-z][\w-]*/gm);
  const helps = await Promise.all(commands.map((command) => rum(command, "--help")));
  const options = helps.flatMap(({ stdout }) => stdout.match(/(?<=^ {2}(-\w, )?)--(?!help)[\w-]+/gm) ?? []);
  const names = [...commands.map((command) => `rum ${command}`), ...new Set(options)];
  expect(names).toContain("--zep-listen");
  expect(names.filter((name) => !new RegExp(`${name}(?![\\w-])`).test(manual))).toEqual([]);
});
