// Starts `alcove lsp` for the languages of Alcove.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
async function start() {
  const settings = vscode.workspace.getConfiguration("alcove");
  const command = settings.get("path", "alcove");
  const server = { command, args: ["lsp", ...settings.get("arguments", [])] };
  const documentSelector = ["ap", "lcc", "ill"].map((language) => ({ language }));
  client = new LanguageClient("alcove", "Alcove", server, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `Cannot run "${command} lsp". Install Alcove, or set alcove.path to where it is.`,
    );
  }
}

/** @returns {Promise<void>} */
async function deactivate() {
  if (client?.isRunning()) {
    await client.dispose();
  }
}

/** @returns {Promise<void>} */
async function restart() {
  await deactivate();
  await start();
}

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
async function activate(context) {
  context.subscriptions.push(
    vscode.commands.registerCommand("alcove.restart", restart),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("alcove")) {
        await restart();
      }
    }),
  );
  await start();
}

module.exports = { activate, deactivate };
