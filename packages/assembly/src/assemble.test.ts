import { defineService } from "@rum-mesh/core";
import { udpService } from "@rum-mesh/ipv6";
import { describe, expect, test } from "vitest";
import { assemble, coordinatorRole, endNodeRole, routerRole } from "./index";

const plugin = (name, more = {}) => ({ name, setup: () => ({}), ...more });
const names = (...args) => assemble(...args).map(({ name }) => name);

test("a member with no settings is its MAC alone", () => {
  expect(names(routerRole)).toEqual(["router"]);
  expect(names(endNodeRole)).toEqual(["endNode"]);
});

test("applications start in one order, however they are listed", () => {
  expect(names(routerRole, { apps: ["tftp", "sensor", "ipso", "sensor"] })).toEqual([
    "router",
    "sixlowpan",
    "points",
    "ipso",
    "sensor",
    "tftp",
  ]);
  expect(() => assemble(routerRole, { apps: ["sensors"] })).toThrow(/No application is named "sensors"/);
});

describe.each([routerRole, endNodeRole])("a member's IPv6", (role) => {
  const echo = plugin("echo", { needs: [udpService] });
  const asking = [
    [{ apps: ["ipso"] }, [], /the plugin "ipso"/],
    [{ apps: ["tftp"] }, [], /the plugin "tftp"/],
    [{ compression: "hc01" }, [], /a compression/],
    [{ apps: ["sensor"], sensor: { server: "2001:db8::1" } }, [], /the server 2001:db8::1/],
    [{}, [echo], /the plugin "echo"/],
  ];

  test.each(asking)("runs when %j or a plugin needs it, and cannot then be off", (settings, own, cause) => {
    expect(names(role, settings, own)).toContain("sixlowpan");
    expect(() => assemble(role, { ...settings, ipv6: false }, own)).toThrow(cause);
  });

  test("runs for a sensor only if it is turned on", () => {
    expect(names(role, { apps: ["sensor"] })).not.toContain("sixlowpan");
    expect(names(role, { apps: ["sensor"], ipv6: true })).toContain("sixlowpan");
  });

  test("is left to a plugin that provides it", () => {
    expect(names(role, { ipv6: true }, [echo, plugin("mine", { provides: [udpService] })])).not.toContain(
      "sixlowpan",
    );
  });
});

test("a plugin replaces those of its name from earlier lists, but not from its own", () => {
  const [hosts, mine, twin] = [1, 2, 3].map((n) =>
    plugin("tftpClient", { provides: [defineService(`${n}`, "")] }),
  );
  const named = (...lists) =>
    assemble(coordinatorRole, {}, ...lists).filter(({ name }) => name === "tftpClient");
  expect(named([hosts])).toEqual([hosts]);
  expect(named([hosts], [mine, twin])).toEqual([mine, twin]);
});
