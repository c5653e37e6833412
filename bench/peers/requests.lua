-- wrk script: goes round the requests in a file, giving each a transaction id of its own.
-- A line has a method, a path, an org_code, a token and a form, separated by tabs.
local requests, sent = {}, 0

function init(args)
  for line in io.lines(args[1]) do
    local method, path, code, token, form = line:match("^(.-)\t(.-)\t(.-)\t(.-)\t(.*)$")
    local head = method .. " " .. path .. " HTTP/1.1\r\nHost: 127.0.0.1\r\nx-api-tran-id: " .. code .. "S"
    local rest = "\r\nAuthorization: Bearer " .. token .. "\r\n\r\n"
    if form ~= "" then
      rest = "\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: " .. #form .. "\r\n\r\n" .. form
    end
    requests[#requests + 1] = { head .. string.format("%07d", os.time() % 10000000), rest }
  end
end

function request()
  sent = sent + 1
  local parts = requests[sent % #requests + 1]
  return parts[1] .. string.format("%07d", sent) .. parts[2]
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format('{"requests":%d,"seconds":%f,"p99_ms":%f,"refused":%d,"broken":%d}\n',
    summary.requests, summary.duration / 1e6, latency:percentile(99) / 1000, errors.status,
    errors.connect + errors.read + errors.write + errors.timeout))
end
