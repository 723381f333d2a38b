const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const [command, ...args] = workspace.getConfiguration("sabs").get("command");
  const documentSelector = ["sabs", "lustre", "smv"].flatMap((language) =>
    ["file", "untitled"].map((scheme) => ({ language, scheme })),
  );
  client = new LanguageClient("sabs", { command, args }, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
