-- For wrk: send the requests in a file, in turn, and count the answers that are not as expected.
-- Arguments: the file (method, path and body, with tabs between), the status, a text that the
-- Location header or the body must hold, and a key.
local threads, requests, at, status_wanted, text_wanted = {}, {}, 0, nil, nil
wrong = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(arguments)
  status_wanted, text_wanted = tonumber(arguments[2]), arguments[3]
  local writing = { ["Content-Type"] = "application/json", ["Authorization"] = "Bearer " .. arguments[4] }
  -- As a browser, so that each request is counted as a visit.
  local reading = { ["User-Agent"] = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0" }
  for line in io.lines(arguments[1]) do
    local method, path, body = line:match("^(.-)\t(.-)\t(.*)$")
    local has_body = body ~= ""
    table.insert(requests, wrk.format(method, path, has_body and writing or reading, has_body and body or nil))
  end
end

function request()
  at = at % #requests + 1
  return requests[at]
end

function response(status, headers, body)
  local text = headers["Location"] or headers["location"] or body
  if status ~= status_wanted or not text:find(text_wanted, 1, true) then
    wrong = wrong + 1
  end
end

function done(summary)
  local errors = summary.errors
  local failed = threads[1]:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout
  io.write(string.format("RESULT %d %d %d\n", summary.requests, summary.duration, failed))
end
