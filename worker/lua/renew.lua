-- Extends a lease and records progress. Returns 0 if the job was canceled, deleted or taken over.
local id, token, lease, fraction, stage = unpack(ARGV)
local job = load(id)
if not holds_lease(job, token) then return 0 end
redis.call('ZADD', LEASES, now + lease, id)
if tonumber(job.fraction) ~= tonumber(fraction) or job.stage ~= stage then
  redis.call('HSET', key('job', id), 'fraction', fraction, 'stage', stage)
  redis.call('PUBLISH', CHANGES, id .. ' open')
end
return 1
