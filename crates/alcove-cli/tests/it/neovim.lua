-- Waits for a diagnostic, takes its first quick fix, waits for it to go, and saves the file.

local function wait_until(what, is_done)
  assert(vim.wait(120000, is_done, 20), "waited in vain for " .. what)
end

local function session()
  wait_until("a diagnostic", function() return #vim.diagnostic.get(0) > 0 end)
  local found = vim.diagnostic.get(0)[1]
  local marked = vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col)
  io.stdout:write(found.code .. " at " .. marked .. "\n")

  local before = vim.b.changedtick
  vim.ui.select = function(items, _, choose) choose(items[1], 1) end
  vim.api.nvim_win_set_cursor(0, { found.lnum + 1, found.col })
  vim.lsp.buf.code_action()
  wait_until("the edit", function() return vim.b.changedtick ~= before end)
  wait_until("it to go", function() return #vim.diagnostic.get(0) == 0 end)
  vim.cmd("silent write")
end

local is_done, why = pcall(session)
if not is_done then
  io.stderr:write(why .. "\n")
end
vim.cmd(is_done and "qall!" or "cquit")
