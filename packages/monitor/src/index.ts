/**
 * What has happened in a network, and what is wrong in it. Both are plugins for a coordinator: {@link eventLog} writes
 * things down, {@link alarms} raises and clears alarms, and {@link notifier} passes those on.
 *
 * @module @rum-mesh/monitor
 */
export type { Alarm, AlarmEvents, Alarms, AlarmsOptions, Limit, LimitSpec } from "./alarms/api";
export { checkLimit } from "./alarms/limit";
export { notifier, type NotifierOptions, Undeliverable } from "./alarms/notifier";
export { alarms, alarmsService } from "./alarms/plugin";
export {
  type EventLog,
  type EventLogOptions,
  LOG_KINDS,
  type LogEntry,
  type LogKind,
  type LogQuery,
  type LogStore,
  type NewEntry,
} from "./log/api";
export { memoryLog, selectEntries } from "./log/memory";
export { eventLog, eventLogService } from "./log/plugin";
