-- Brings the ledger and the ready tasks in line with the records of the given jobs.
-- Those of format 1 were neither charged nor made ready, and an operator or an eviction can remove a record.
local function size_of(hash)
  local bytes = 0
  for _, field in ipairs(redis.call('HKEYS', hash)) do bytes = bytes + redis.call('HSTRLEN', hash, field) end
  return bytes
end

for _, id in ipairs(ARGV) do
  local job, owner = load(id), select(3, charge_of(id))
  if not job.id then
    redis.call('ZREM', QUEUED, id)
    if owner and not is_upload(owner, id) then charge(owner, id, 0, 0) end
  elseif not owner then
    charge(job.owner, id, RECORD_BYTES + size_of(key('input', id)) + size_of(key('result', id)), 0)
  end
  if job.status == 'queued' then make_ready(job, 0) end
end
