#include "core/workers.hpp"

#include <algorithm>
#include <cassert>
#include <chrono>
#include <exception>

namespace lte_relay {
namespace {

// Waking a thread costs the waker some microseconds, and takes tens. So one whose last wait was short looks for news
// for a while before it sleeps. A node that keeps up has long waits, and spends nothing on this.
void wait_for_news(const std::atomic<int>& news, int seen) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::microseconds short_wait{250};
  static constinit thread_local bool was_short = false;
  const Clock::time_point soon = Clock::now() + short_wait;
  while (was_short && news == seen && Clock::now() < soon) std::this_thread::yield();
  news.wait(seen);
  was_short = Clock::now() < soon;
}

}  // namespace

// It lives on the stack of run(), which returns only when each invitation has been withdrawn or seen through.
struct Workers::Batch {
  void work() {
    const int lane = lanes++;
    for (int index = next++; index < count; index = next++) {
      try {
        call(job, index, lane);
      } catch (...) {
        if (!failed.exchange(true)) failure = std::current_exception();
      }
    }
  }

  int count;
  Call call;
  const void* job;
  std::atomic<int> next = 0;
  std::atomic<int> lanes = 0;
  std::atomic<int> invited = 0;
  std::atomic<bool> failed = false;
  std::exception_ptr failure;
};

template <typename Done, typename Help>
void Workers::help_until(Done done, Help help) {
  for (int seen = news_; !done(); seen = news_) {
    if (!help()) wait_for_news(news_, seen);
  }
}

Workers::Workers(int threads, const std::function<void(int)>& on_start) {
  assert(1 <= threads && threads <= max_threads);
  for (int number = 1; number < threads; ++number) {
    threads_.emplace_back([this, number, on_start] {
      if (on_start) on_start(number);
      // A strand's job is of an earlier subframe than a batch, and so has the earlier deadline.
      help_until([this] { return closing_.load(); }, [this] { return help_strands() || help_batch(); });
    });
  }
}

Workers::~Workers() {
  closing_ = true;
  announce();
}

void Workers::run(int count, Call call, const void* job) {
  Batch batch{count, call, job};
  int helpers = 0;
  while (helpers + 1 < std::min(count, threads()) && invite(batch)) ++helpers;
  if (helpers > 0) announce();
  batch.work();
  for (std::atomic<Batch*>& place : invitations_) {
    Batch* ours = &batch;
    if (place == ours && place.compare_exchange_strong(ours, nullptr)) --batch.invited;
  }
  help_until([&] { return batch.invited == 0; }, [this] { return help_batch(); });
  if (batch.failure) std::rethrow_exception(batch.failure);
}

bool Workers::invite(Batch& batch) {
  ++batch.invited;
  for (std::atomic<Batch*>& place : invitations_) {
    if (Batch* none = nullptr; place.compare_exchange_strong(none, &batch)) return true;
  }
  --batch.invited;
  return false;
}

bool Workers::help_batch() {
  for (std::atomic<Batch*>& place : invitations_) {
    Batch* const batch = place == nullptr ? nullptr : place.exchange(nullptr);
    if (batch == nullptr) continue;
    batch->work();
    if (--batch->invited == 0) announce();
    return true;
  }
  return false;
}

bool Workers::offer(Strand& strand) {
  return std::ranges::any_of(offers_, [&](std::atomic<Strand*>& place) {
    Strand* none = nullptr;
    return place.compare_exchange_strong(none, &strand);
  });
}

bool Workers::withdraw(Strand& strand) {
  return std::ranges::any_of(offers_, [&](std::atomic<Strand*>& place) {
    Strand* ours = &strand;
    return place == ours && place.compare_exchange_strong(ours, nullptr);
  });
}

// One job of each, so that no strand waits behind another's backlog.
bool Workers::help_strands() {
  bool helped = false;
  for (std::atomic<Strand*>& place : offers_) {
    Strand* const strand = place == nullptr ? nullptr : place.exchange(nullptr);
    if (strand == nullptr) continue;
    strand->work();
    helped = true;
  }
  return helped;
}

void Workers::announce() {
  ++news_;
  news_.notify_all();
}

// While calls are unfinished, the strand is either on offer or with the one thread that has taken it from there.
void Strand::post() {
  if (workers_ == nullptr) return job_();
  if (unfinished_++ > 0) return;
  if (workers_->offer(*this)) {
    workers_->announce();
  } else {
    work();
  }
}

void Strand::run() {
  wait_until_at_most(0);
  job_();
}

bool Strand::help() {
  if (unfinished_ == 0 || !workers_->withdraw(*this)) return false;
  work();
  return true;
}

// The owner may destroy the strand as soon as nothing is unfinished.
void Strand::work() {
  Workers& workers = *workers_;
  do {
    try {
      if (!failed_) job_();
    } catch (...) {
      failure_ = std::current_exception();
      failed_ = true;
    }
  } while (--unfinished_ > 0 && !workers.offer(*this));
  workers.announce();
}

void Strand::finish_all_but(int unfinished) {
  if (unfinished_ <= unfinished) return;
  workers_->help_until([&] { return unfinished_ <= unfinished; },
                       [this] { return help() || workers_->help_strands(); });
}

void Strand::wait_until_at_most(int unfinished) {
  finish_all_but(unfinished);
  if (failed_) std::rethrow_exception(failure_);
}

void Strand::close() noexcept { finish_all_but(0); }

}  // namespace lte_relay
