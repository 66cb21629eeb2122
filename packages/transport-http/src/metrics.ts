import type { Site } from "./site";
import type { NodeView, PointView } from "./views";

type Sample = readonly [labels: Readonly<Record<string, string | number>>, value: number | null | undefined];

/** The counters that radios show in `inspect`, by cause. An AT86RF2xx has only `resets`. */
const RADIO_FAULTS = ["garbage", "silence", "reset", "disconnect", "refusal", "resets"];

/** The network's figures in Prometheus's text format, version 0.0.4. */
export function formatMetrics(site: Site): string {
  const { state, time, warnings } = site.network();
  const nodes = site.nodes();
  const members = nodes.filter(({ role }) => role !== "coordinator");
  const count = (role: string, lost: boolean): Sample => [
    { role, state: lost ? "lost" : "up" },
    members.filter((node) => node.role === role && node.lost === lost).length,
  ];
  const each = (value: (node: NodeView) => Sample[1]) =>
    members.map((node): Sample => [{ eui64: node.eui64 }, value(node)]);
  const points = (samples: (point: PointView) => Sample[]) =>
    nodes.flatMap(({ eui64, points }) =>
      points.flatMap(samples).map(([labels, value]): Sample => [{ eui64, ...labels }, value]),
    );
  const drops = (counts: Readonly<Record<string, number>> = {}) =>
    Object.entries(counts).map(([reason, total]): Sample => [{ reason }, total]);
  const { mqtt } = site;
  const alarms = site.node?.alarms?.active();
  const radio = site.node?.board.radio.inspect?.();

  return [
    family("rum_up", "Whether the coordinator has formed its network", [[{}, Number(state === "up")]]),
    family(
      "rum_nodes",
      "Nodes in the coordinator's table",
      ["router", "end"].flatMap((role) => [count(role, false), count(role, true)]),
    ),
    family("rum_radio_up", "0 while the coordinator's radio cannot be set up", [
      [{}, radio && Number(!("error" in radio))],
    ]),
    family(
      "rum_radio_faults_total",
      "Times that the coordinator's radio had to be set up again",
      RADIO_FAULTS.map((key) => [
        { cause: key.replace(/s$/, "") },
        typeof radio?.[key] === "number" ? radio[key] : null,
      ]),
    ),
    family("rum_warnings", "What is wrong just now, such as a full disk", [[{}, warnings.length]]),
    family("rum_alarms", "Alarms that have not been cleared", [[{}, alarms?.length]]),
    family(
      "rum_alarm",
      "1 for each of those",
      (alarms ?? []).map(({ kind, eui64, point = "", limit = "", acknowledged }) => [
        { kind, eui64, point, limit, acknowledged: String(acknowledged !== undefined) },
        1,
      ]),
    ),
    family("rum_mqtt_up", "0 while there is no connection to the MQTT broker", [
      [{}, mqtt && Number(mqtt.connected)],
    ]),
    family("rum_mqtt_waiting_readings", "Stored readings that the broker has yet to get", [
      [{}, mqtt?.waiting],
    ]),
    family("rum_mqtt_refused_total", "Messages that the broker has refused", [[{}, mqtt?.refused]]),
    family("rum_frames_total", "Frames captured", [[{}, site.frames.count]]),
    family("rum_readings_total", "Readings received", [[{}, site.readingCount]]),
    family("rum_drops_total", "Frames and packets that the coordinator dropped", drops(site.node?.drops)),
    family(
      "rum_simulated_drops_total",
      "Frames and packets that all the simulated nodes dropped",
      drops(site.simulation?.drops()),
    ),
    family(
      "rum_node_info",
      "What a node is called, to join with the other figures",
      members.map(({ eui64, address, name, role }) => [{ eui64, address, name: name ?? "", role }, 1]),
    ),
    family(
      "rum_node_up",
      "0 if the node is lost",
      each(({ lost }) => Number(!lost)),
    ),
    family(
      "rum_node_hops",
      "Hops to the coordinator",
      each(({ hops }) => hops),
    ),
    family(
      "rum_node_lqi",
      "LQI of the link to its parent, from 0 to 255",
      each(({ lqi }) => lqi),
    ),
    family(
      "rum_node_link_quality",
      "Share of full frames that get through to or from its parent at the first attempt",
      each(({ link }) => link?.quality),
    ),
    family(
      "rum_node_link_rssi_dbm",
      "Mean signal of its parent's frames",
      each(({ link }) => link?.rssi),
    ),
    family(
      "rum_node_silent_seconds",
      "Time since it was last heard",
      each(({ lastHeard }) => (lastHeard === null ? null : (Date.parse(time) - Date.parse(lastHeard)) / 1e3)),
    ),
    family(
      "rum_point_value",
      "The value of a point that is a number, or 0 or 1 for a boolean",
      points(({ name, unit, value, madeUp }) =>
        value === null || typeof value === "string"
          ? []
          : [[{ point: name, unit: unit ?? "", ...marked(madeUp) }, Number(value)]],
      ),
    ),
    family(
      "rum_point_total",
      "The same for a point that is a running total, as a counter",
      points(({ name, unit, value, madeUp, total }) =>
        total && typeof value === "number"
          ? [[{ point: name, unit: unit ?? "", ...marked(madeUp) }, value]]
          : [],
      ),
    ),
    family(
      "rum_point_choice",
      "1 for the choice that a point has, and 0 for its others",
      points(({ name, choices, value }) =>
        value === null
          ? []
          : (choices ?? []).map((choice) => [{ point: name, choice }, Number(choice === value)]),
      ),
    ),
    family(
      "rum_node_reading",
      "Its last reading",
      members.map(({ eui64, reading }) => [
        { eui64, units: reading?.units ?? "", ...marked(reading?.madeUp) },
        reading?.value,
      ]),
    ),
  ].join("");
}

function marked(madeUp: boolean | undefined): Sample[0] {
  return madeUp ? { made_up: "true" } : {};
}

function family(name: string, help: string, samples: readonly Sample[]): string {
  const lines = samples.flatMap(([labels, value]) => {
    if (value === null || value === undefined) return [];
    const pairs = Object.entries(labels).map(([key, text]) => `${key}="${escapeLabel(String(text))}"`);
    return `${name}${pairs.length > 0 ? `{${pairs.join(",")}}` : ""} ${value}\n`;
  });
  const type = name.endsWith("_total") ? "counter" : "gauge";
  return `# HELP ${name} ${help}.\n# TYPE ${name} ${type}\n${lines.join("")}`;
}

/** The format has escapes for these three, and none for other control characters. */
function escapeLabel(text: string): string {
  return text
    .replace(/[\\"]/g, "\\$&")
    .replaceAll("\n", "\\n")
    .replace(/\p{Cc}/gu, "\ufffd");
}
