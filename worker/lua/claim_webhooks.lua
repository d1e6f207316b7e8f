-- Takes the webhooks that are due, and returns their jobs. Each is due again after the lease, unless it is settled first.
-- The arguments end with the URL of each delivery that the caller has under way.
local lease, max_in_all, max_per_receiver = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
-- Bounds the script's time when a dead receiver has a long backlog.
local MAX_SCANNED = 5000
local under_way, total, jobs = {}, 0, {}

local function take_place(url)
  local receiver = url:match('//[^/?#]*')
  if (under_way[receiver] or 0) >= max_per_receiver then return false end
  under_way[receiver], total = (under_way[receiver] or 0) + 1, total + 1
  return true
end

for i = 4, #ARGV do take_place(ARGV[i]) end
-- Newest first, so that no backlog stands before a job that has just finished.
for _, id in ipairs(redis.call('ZREVRANGEBYSCORE', WEBHOOKS, now, '-inf', 'LIMIT', 0, MAX_SCANNED)) do
  if total >= max_in_all then break end
  local url = redis.call('HGET', key('job', id), 'webhook')
  if not url then
    redis.call('ZREM', WEBHOOKS, id)
  elseif take_place(url) then
    redis.call('HINCRBY', key('job', id), 'webhook_attempts', 1)
    schedule_webhook(id, now + lease)
    jobs[#jobs + 1] = record(id)
  end
end
return jobs
