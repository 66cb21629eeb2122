// The built command on a bridge that snoops, among Linux hosts, radvd and avahi, each in a network namespace.
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeEach, expect, test, vi } from "vitest";
import { namespace, RUM, run, scratch, start } from "#support/command";
import { addressOf } from "#support/internet";
import { needs, ROOT } from "#support/needs";
import { tshark } from "#support/tshark";

const NODE = addressOf(1);

beforeEach((context) => needs(context, "root", "ip", "ping", "radvd", "ndisc6", "tcpdump", "tshark"));

async function sh(where, script) {
  const { status, stderr } = await run(where("sh", "-ec", script));
  expect(status, stderr).toBe(0);
}

const eventually = (command, pattern) =>
  vi.waitFor(async () => expect((await run(command)).stdout).toMatch(pattern), {
    timeout: 40_000,
    interval: 200,
  });
const answers = (where, address) =>
  eventually(where("ping", "-6", "-c", "1", "-W", "1", address), / 1 received/);

/** A bridge with a querier of this version of MLD, on which groups that nobody has reported get nothing. */
async function lan(version = 2) {
  const [hub, folder] = [await namespace(), scratch()];
  let ports = 0;
  const snooping = `mcast_querier 1 mcast_mld_version ${version} mcast_query_response_interval 100 mcast_startup_query_interval 200`;
  await sh(
    hub,
    `ip link add br0 type bridge ${snooping}; ip address add fe80::b/64 dev br0 nodad; ip link set br0 up`,
  );
  writeFileSync(
    `${folder}/pair.yaml`,
    "network: { channel: 20, panId: 0xbaad }\nnodes: [{ name: C, role: coordinator }, { name: Küche, role: router, apps: [ipso] }]\nlinks: [[C, Küche]]",
  );

  async function computer(setUp = "") {
    const [inside, port] = [await namespace(), `p${ports++}`];
    await sh(
      hub,
      `ip link add ${port} type veth peer name eth0 netns ${inside()[3]}; ip link set ${port} master br0 up`,
    );
    await sh(inside, `${setUp}\nip link set eth0 up`);
    return inside;
  }
  async function router(prefix, settings = "") {
    const inside = await computer("echo 1 > /proc/sys/net/ipv6/conf/all/forwarding");
    const file = `${folder}/radvd${ports}`;
    const advertise = (text) =>
      writeFileSync(
        file,
        `interface eth0 { AdvSendAdvert on; MinRtrAdvInterval 3; MaxRtrAdvInterval 4; ${text} };\n`,
      );
    advertise(`${settings} ${prefix && `prefix ${prefix}::/64 {};`}`);
    const radvd = start(inside("radvd", "-n", "-m", "stderr", "-C", file, "-p", `${file}.pid`));
    return { inside, radvd, advertise };
  }
  async function gateway(name, ...options) {
    await sh(hub, `ip tuntap add ${name} mode tap; ip link set ${name} master br0 up`);
    const network = start(
      hub(...RUM, "up", `${folder}/pair.yaml`, "--tap", name, "--telnet", "off", ...options),
    );
    await network.until(/Ctrl-C/);
    return network;
  }
  return { hub, folder, computer, router, gateway };
}

/** Pings five times a second until the result is called, which gives the numbers of those that got no answer. */
function pinging(where, address) {
  const ping = start(where("ping", "-6", "-i", "0.2", address));
  return async () => {
    await sleep(2000);
    await ping.stop();
    const answered = [...ping.output.matchAll(/icmp_seq=(\d+) ttl/g)].map(([, number]) => Number(number));
    const sent = Number(/(\d+) packets transmitted/.exec(ping.output)[1]);
    return Array.from({ length: sent - 5 }, (_, i) => i + 1).filter((number) => !answered.includes(number));
  };
}

test("no ping is lost while routers come, renumber, leave and die, and its own messages stay few", async () => {
  const { hub, folder, computer, router, gateway } = await lan(1);
  const dump = start(hub("tcpdump", "-i", "br0", "-Z", "root", "-w", `${folder}/lan.pcap`));
  await dump.until(/listening/);
  const host = await computer();
  await gateway("rum0");
  await answers(host, NODE);
  const lost = pinging(host, NODE);

  const thread = [
    await router("fd00:1", "AdvDefaultLifetime 0;"),
    await router("fd00:2", "AdvDefaultLifetime 0; route fd00:7::/48 {};"),
  ];
  await router("", "AdvDefaultLifetime 0; route fd00:8::/48 {};");
  await eventually(host("ip", "address"), /fd00:1:[^]*fd00:2:|fd00:2:[^]*fd00:1:/);
  const main = await router("2001:db8:77");
  await eventually(host("ip", "address"), /2001:db8:77:/);
  await sleep(3000);
  main.advertise(
    "prefix 2001:db8:77::/64 { AdvValidLifetime 1; AdvPreferredLifetime 0; }; prefix 2001:db8:78::/64 {};",
  );
  main.radvd.child.kill("SIGHUP");
  await eventually(host("ip", "address"), /2001:db8:78:/);
  await sleep(3000);
  await Promise.all([
    main.radvd.stop("SIGTERM"),
    thread[0].radvd.stop("SIGTERM"),
    thread[1].radvd.stop("SIGKILL"),
  ]);
  await sh(thread[1].inside, "ip link set eth0 down");
  await sleep(4000);
  expect(await lost()).toEqual([]);

  expect((await run(host("ndisc6", NODE, "eth0"))).stdout).toContain("Target link-layer address");
  await dump.stop();
  const times = (type) =>
    tshark(
      `${folder}/lan.pcap`,
      "-Y",
      `icmpv6.type == ${type} && eth.src == 02:00:00:02:00:01`,
      "-T",
      "fields",
      "-e",
      "frame.time_delta_displayed",
    );
  const [solicitations, advertisements] = [await times(133), await times(134)];
  expect([
    solicitations.length <= 3,
    advertisements.length > 1,
    Math.min(...advertisements.slice(1)) > 2.5,
  ]).toEqual([true, true, true]);
  expect(await tshark(`${folder}/lan.pcap`, "-Y", "_ws.malformed || icmpv6.checksum.status == 0")).toEqual(
    [],
  );
});

test("when the first of two default routers dies, a farther host's pings go on by the second", async () => {
  const { router, gateway } = await lan();
  const [far, routers] = [await namespace(), [await router("2001:db8:77"), await router("2001:db8:77")]];
  await sh(far, "ip address add 2001:db8:88::2/128 dev lo");
  for (const [i, { inside }] of routers.entries()) {
    await sh(
      inside,
      `ip link add up0 type veth peer name far${i} netns ${far()[3]}; ip link set up0 up; ip address add fe80::1/64 dev up0 nodad
      ip route add 2001:db8:88::2 via fe80::2 dev up0; ip route add 2001:db8:1e1:1::/64 dev eth0`,
    );
    await sh(far, `ip link set far${i} up; ip address add fe80::2/64 dev far${i} nodad`);
  }
  await gateway("rum0");
  const useRouter = (i) => sh(far, `ip -6 route replace default via fe80::1 dev far${i}`);
  for (const i of [1, 0]) await useRouter(i).then(() => answers(far, NODE));
  const lost = pinging(far, NODE);
  await sleep(1000);
  await useRouter(1);
  await sleep(500);
  await sh(routers[0].inside, "ip link set eth0 down");
  await routers[0].radvd.stop("SIGKILL");
  await sleep(2000);
  expect(await lost()).toEqual([]);
});

test("beside a router, a new computer reaches the nodes of two gateways with no set-up, and by name", async (context) => {
  needs(context, "avahi-daemon", "socat", "unshare");
  const { hub, folder, computer, router, gateway } = await lan();
  await router("2001:db8:77");
  await sh(hub, "ip address add 192.0.2.1/24 dev br0");
  writeFileSync(`${folder}/token`, "secret");
  const first = await gateway("rum0", "--mdns", "--listen", "0.0.0.0", "--token-file", `${folder}/token`);
  writeFileSync(
    `${folder}/pair.yaml`,
    "network: { channel: 20, panId: 0xbaad, prefix: 'fd00:2::/64' }\nnodes: [{ name: C, role: coordinator }, { name: Gate, role: router, apps: [ipso] }]\nlinks: [[C, Gate]]",
  );
  await gateway("rum1", "--mdns", "barn", "--web", "off");
  const host = await computer("ip address add 192.0.2.2/24 dev eth0");
  for (const address of [NODE, "fd00:2::baad:ff:fe00:1"]) await answers(host, address);
  await eventually(host("ping", "-6", "-c", "2", "-W", "2", "-s", "2000", NODE), /2008 bytes from/);

  writeFileSync(`${folder}/avahi.conf`, "[server]\nenable-dbus=no\nhost-name=barn-1\n");
  const daemon = `mount -t tmpfs none /run; exec avahi-daemon -f ${folder}/avahi.conf --no-drop-root --no-chroot --no-rlimits`;
  const avahi = start(host("unshare", "--mount", "sh", "-c", daemon));
  await avahi.until(/conflict[^]*startup complete/i);
  const socket = `UNIX:/proc/${avahi.child.pid}/root/run/avahi-daemon/socket`;
  const resolve = (kind, name) => [
    "sh",
    "-c",
    `echo RESOLVE-HOSTNAME-${kind} ${name}.local | socat -t 6 - ${socket},shut-none`,
  ];
  await eventually(resolve("IPV6", "rum-kuche"), NODE);
  await eventually(resolve("IPV6", "barn-gate"), "fd00:2::baad:ff:fe00:1");
  await eventually(resolve("IPV4", "rum"), "192.0.2.1");
  await first.stop();
  await eventually(resolve("IPV6", "rum-kuche"), /Timeout/);
});

test("a query for a node's IPv4 address is told that it has only an IPv6 one", async () => {
  const { hub, gateway } = await lan();
  await sh(hub, "ip address add 192.0.2.1/24 dev br0; ip route add 224.0.0.0/4 dev br0");
  await gateway("rum0", "--mdns", "--web", "off");
  const ask = `const packet = require("node:module").createRequire(
      require.resolve("${ROOT}packages/transport-mdns/node_modules/multicast-dns"))("dns-packet");
    const socket = require("node:dgram").createSocket("udp4", (bytes) => console.log(JSON.stringify(packet.decode(bytes).answers)));
    socket.send(packet.encode({ questions: [{ name: "rum-1.local", type: "A" }] }), 5353, "224.0.0.251");
    setTimeout(process.exit, 500);`;
  await eventually(hub(process.execPath, "-e", ask), /"type":"NSEC".*"rrtypes":\["AAAA"\]/);
});
