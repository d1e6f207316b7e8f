-- Extends a lease and records progress. Returns 0 if the job has ended or the task was taken over.
local name, token, lease, fraction, stage = unpack(ARGV)
local job, task = leased(name, token)
if not job then return 0 end
redis.call('ZADD', LEASES, now + lease, name)

if task > 0 then
  job['fraction:' .. task] = fraction
  redis.call('HSET', key('job', job.id), 'fraction:' .. task, fraction)
  count_time(job)
  show_shares(job)
elseif tonumber(job.fraction) ~= tonumber(fraction) or job.stage ~= stage then
  redis.call('HSET', key('job', job.id), 'fraction', fraction, 'stage', stage)
  tell(job)
end
return 1
