export { openBoard, RADIO_SETTINGS, radioOptions, usesZep, ZEP_PEER_SETTINGS } from "./board";
export { CONSOLE_SETTINGS, hostFor, openConsole } from "./console";
export { compression, eui64, path, port, prefix, text, whole } from "./kinds";
export { log } from "./log";
export { runBuild } from "./main";
export { MEMBER_SETTINGS, runMember } from "./member";
export { macOptions, NODE_SETTINGS, startNode } from "./node";
export { checkPort, listenOn, LOOPBACK } from "./ports";
export { KEY_SETTINGS, readKey, readToken } from "./secrets";
