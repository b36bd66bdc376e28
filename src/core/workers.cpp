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

template <typename Work>
bool Workers::Board<Work>::put(Work& work) {
  return std::ranges::any_of(places, [&](std::atomic<Work*>& place) {
    Work* none = nullptr;
    return place.compare_exchange_strong(none, &work);
  });
}

template <typename Work>
bool Workers::Board<Work>::take_back(Work& work) {
  return std::ranges::any_of(places, [&](std::atomic<Work*>& place) {
    Work* ours = &work;
    return place == ours && place.compare_exchange_strong(ours, nullptr);
  });
}

template <typename Work>
Work* Workers::Board<Work>::take(int place) {
  return places[place] == nullptr ? nullptr : places[place].exchange(nullptr);
}

template <typename Work>
Work* Workers::Board<Work>::take_any() {
  for (int place = 0; place < std::ssize(places); ++place) {
    if (Work* const work = take(place)) return work;
  }
  return nullptr;
}

template <typename Done, typename Help>
void Workers::help_until(Done done, Help help) {
  for (int seen = news_; !done(); seen = news_) {
    if (!help() && !help_head_start(seen)) wait_for_news(news_, seen);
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
  while (invitations_.take_back(batch)) --batch.invited;
  help_until([&] { return batch.invited == 0; }, [this] { return help_batch(); });
  if (batch.failure) std::rethrow_exception(batch.failure);
}

bool Workers::invite(Batch& batch) {
  ++batch.invited;
  if (invitations_.put(batch)) return true;
  --batch.invited;
  return false;
}

bool Workers::help_batch() {
  Batch* const batch = invitations_.take_any();
  if (batch == nullptr) return false;
  batch->work();
  if (--batch->invited == 0) announce();
  return true;
}

// One job of each, so that no strand waits behind another's backlog.
bool Workers::help_strands() {
  bool helped = false;
  for (int place = 0; place < std::ssize(strands_.places); ++place) {
    Strand* const strand = strands_.take(place);
    if (strand == nullptr) continue;
    strand->work();
    helped = true;
  }
  return helped;
}

bool Workers::help_head_start(int seen) {
  if (news_ != seen) return true;
  HeadStart* const head_start = head_starts_.take_any();
  if (head_start != nullptr) head_start->work(seen);
  return head_start != nullptr;
}

void Workers::announce() {
  ++news_;
  news_.notify_all();
}

// While calls are unfinished, the strand is either on offer or with the one thread that has taken it from there.
void Strand::post() {
  if (workers_ == nullptr) return job_();
  if (unfinished_++ > 0) return;
  if (workers_->strands_.put(*this)) {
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
  if (unfinished_ == 0 || !workers_->strands_.take_back(*this)) return false;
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
  } while (--unfinished_ > 0 && !workers.strands_.put(*this));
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

void HeadStart::offer() {
  assert(has_workers() && !is_offered_);
  is_offered_ = true;
  is_out_ = true;
  if (workers_->head_starts_.put(*this)) {
    workers_->announce();
  } else {
    is_out_ = false;
  }
}

// It helps with nothing meanwhile, as any other job would take longer than a step.
void HeadStart::withdraw() noexcept {
  if (!is_offered_.exchange(false)) return;
  for (int seen = workers_->news_; is_out_ && !workers_->head_starts_.take_back(*this); seen = workers_->news_) {
    wait_for_news(workers_->news_, seen);
  }
  is_out_ = false;
}

// Any news may be of more urgent work, or that what this thread waits for is done. The owner may destroy this as soon
// as it is back.
void HeadStart::work(int seen) {
  Workers& workers = *workers_;
  bool goes_on = true;
  while (goes_on && is_offered_ && workers.news_ == seen) goes_on = step_();
  if (!goes_on || !is_offered_ || !workers.head_starts_.put(*this)) is_out_ = false;
  workers.announce();
}

}  // namespace lte_relay
