#include "core/workers.hpp"

#include <algorithm>
#include <cassert>
#include <exception>

namespace lte_relay {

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

template <typename Done>
void Workers::help_until(Done done) {
  for (int seen = news_; !done(); seen = news_) {
    if (!help()) news_.wait(seen);
  }
}

Workers::Workers(int threads, const std::function<void(int)>& on_start) {
  assert(1 <= threads && threads <= max_threads);
  for (int number = 1; number < threads; ++number) {
    threads_.emplace_back([this, number, on_start] {
      if (on_start) on_start(number);
      help_until([this] { return closing_.load(); });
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
  help_until([&] { return batch.invited == 0; });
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

bool Workers::help() {
  for (std::atomic<Batch*>& place : invitations_) {
    Batch* const batch = place == nullptr ? nullptr : place.exchange(nullptr);
    if (batch == nullptr) continue;
    batch->work();
    if (--batch->invited == 0) announce();
    return true;
  }
  return false;
}

void Workers::announce() {
  ++news_;
  news_.notify_all();
}

}  // namespace lte_relay
