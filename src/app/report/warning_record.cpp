#include "app/report/warning_record.hpp"

#include <spdlog/sinks/base_sink.h>
#include <spdlog/spdlog.h>

#include <mutex>

namespace lte_relay::report {

class WarningRecord::Sink final : public spdlog::sinks::base_sink<std::mutex> {
 public:
  std::vector<std::string> lines() {
    const std::scoped_lock lock(mutex_);
    std::vector<std::string> all = lines_;
    if (left_out_ > 0) all.push_back(fmt::format("{} more warnings are only in the log", left_out_));
    return all;
  }

 private:
  void sink_it_(const spdlog::details::log_msg& message) override {
    if (lines_.size() < most_lines) {
      lines_.emplace_back(message.payload.begin(), message.payload.end());
    } else {
      ++left_out_;
    }
  }

  void flush_() override {}

  std::vector<std::string> lines_;
  std::int64_t left_out_ = 0;
};

WarningRecord::WarningRecord() : sink_(std::make_shared<Sink>()) {
  sink_->set_level(spdlog::level::warn);
  spdlog::default_logger()->sinks().push_back(sink_);
}

WarningRecord::~WarningRecord() { std::erase(spdlog::default_logger()->sinks(), sink_); }

std::vector<std::string> WarningRecord::lines() const { return sink_->lines(); }

}  // namespace lte_relay::report
