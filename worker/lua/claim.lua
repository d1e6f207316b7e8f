-- Takes a queued job. A duplicate message gets nothing; a claim whose reply was lost may be repeated.
local id, token, lease = unpack(ARGV)
local job = load(id)
if job.status == 'queued' then
  if not job.started_at then observe('wait', job.created_at) end
  redis.call('HSET', key('job', id), 'lease', token, 'attempts', job.attempts + 1, 'started_at', now)
  move(job, 'running', 'starting')
elseif not holds_lease(job, token) then
  return {}
end
redis.call('ZADD', LEASES, now + lease, id)
return record(id)
