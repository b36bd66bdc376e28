#include "radio/virtual/shared_air.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cstring>
#include <mutex>
#include <thread>

#include "core/errors.hpp"
#include "radio/doorbell.hpp"
#include "radio/sample_ring.hpp"

namespace lte_relay::radio {
namespace {

constexpr int max_nodes = 32;
constexpr int door = max_nodes;  // The byte that is locked to join or leave; those before it mark live nodes.
constexpr int ring_capacity = 1 << 22;
constexpr double ring_s = 2 * SharedAir::reach_s + 0.005;
constexpr std::uint64_t air_magic = 0x3252'4941'4554'4c00;

// All processes share this clock.
double wall_s() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

void sleep_for(double seconds) { std::this_thread::sleep_for(std::chrono::duration<double>(seconds)); }

}  // namespace

// The file starts as zeros, which is an empty air. Only the rings in use take up space.
struct SharedAir::Layout {
  struct Node {
    std::atomic<bool> present;
    std::atomic<int> position;
    std::atomic<double> horizon_s;
  };
  struct Emitter {
    std::atomic<int> owner;  // The node's seat plus 1, or 0 if free.
    std::atomic<int> channel;
    std::atomic<double> frequency_hz;
    std::atomic<double> sample_rate_hz;
    std::atomic<SampleCount> end;
  };

  std::uint64_t magic;
  double slowdown;  // The first node sets these two.
  double epoch_s;   // The wall clock at air time 0.
  Doorbell moves;   // Rings when a horizon changes.
  std::array<Node, max_nodes> nodes;
  std::array<Emitter, max_emitters> emitters;
  std::array<std::array<Sample, ring_capacity>, max_emitters> rings;
};

// The locks belong to the open file, so the kernel drops them however a process ends.
struct SharedAir::Mapping {
  int descriptor = -1;
  void* address = MAP_FAILED;
  std::mutex threads;  // A file lock does not keep out this node's other threads.

  ~Mapping() {
    if (address != MAP_FAILED) munmap(address, sizeof(Layout));
    if (descriptor >= 0) close(descriptor);
  }

  struct flock control(int command, short type, int byte) const {
    struct flock range{.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
    while (fcntl(descriptor, command, &range) != 0 && errno == EINTR) continue;
    return range;
  }
  [[nodiscard]] bool held_by_another(int byte) const { return control(F_OFD_GETLK, F_WRLCK, byte).l_type != F_UNLCK; }

  void lock() {
    threads.lock();
    control(F_OFD_SETLKW, F_WRLCK, door);
  }
  void unlock() {
    control(F_OFD_SETLK, F_UNLCK, door);
    threads.unlock();
  }
};

SharedAir::SharedAir(std::string path, int position, double slowdown) : path_(std::move(path)), slowdown_(slowdown) {
  open_and_lock();
  const std::lock_guard lock(*file_, std::adopt_lock);
  const auto refuse = [&](const char* why) {
    return InputError(fmt::format("{}: cannot be a virtual USRP's air: {}. Name another with air=", path_, why));
  };
  struct stat status{};
  if (fstat(file_->descriptor, &status) != 0 || !S_ISREG(status.st_mode) || status.st_uid != geteuid()) {
    throw refuse("it is not a file of this user");
  }
  const bool fresh = status.st_size == 0;
  if (!fresh && status.st_size != sizeof(Layout)) throw refuse("it holds something else");
  if (fresh && ftruncate(file_->descriptor, sizeof(Layout)) != 0) throw refuse(std::strerror(errno));
  file_->address = mmap(nullptr, sizeof(Layout), PROT_READ | PROT_WRITE, MAP_SHARED, file_->descriptor, 0);
  if (file_->address == MAP_FAILED) throw refuse(std::strerror(errno));
  layout_ = static_cast<Layout*>(file_->address);
  if (fresh) layout_->magic = air_magic;
  if (layout_->magic != air_magic) throw refuse("it holds something else");
  forget_the_dead();
  set_clock();
  join(position);
}

void SharedAir::set_clock() {
  if (std::ranges::none_of(layout_->nodes, [](const auto& node) { return node.present.load(); })) {
    layout_->slowdown = slowdown_;
    layout_->epoch_s = wall_s();
  }
  if (layout_->slowdown == slowdown_) return;
  throw InputError(fmt::format(
      "{}: the nodes on this air have {}. Give all the same, or name another with air=", path_,
      layout_->slowdown == 0 ? "clock=lock_step" : fmt::format("clock=wall,slowdown={}", layout_->slowdown)));
}

void SharedAir::open_and_lock() {
  while (true) {
    file_ = std::make_unique<Mapping>();
    file_->descriptor = is_none() ? memfd_create("air", MFD_CLOEXEC)
                                  : open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (file_->descriptor < 0) throw InputError(fmt::format("{}: cannot be opened: {}", path_, std::strerror(errno)));
    file_->lock();
    struct stat status{};
    if (is_none() || fstat(file_->descriptor, &status) != 0 || status.st_nlink > 0) return;
    file_->unlock();  // The last node removed the file while we waited.
  }
}

void SharedAir::join(int position) {
  double present_s = 0;
  for (int seat = 0; seat < max_nodes; ++seat) {
    if (layout_->nodes[seat].present) {
      present_s = std::max(present_s, layout_->nodes[seat].horizon_s.load());
    } else {
      seat_ = seat;
    }
  }
  if (seat_ < 0) throw JobError(fmt::format("{}: the air already has {} nodes", path_, max_nodes));
  file_->control(F_OFD_SETLK, F_WRLCK, seat_);
  Layout::Node& node = layout_->nodes[seat_];
  node.position = position;
  node.horizon_s = present_s;
  node.present = true;
}

SharedAir::~SharedAir() {
  const std::lock_guard lock(*file_);
  layout_->nodes[seat_].present = false;
  file_->control(F_OFD_SETLK, F_UNLCK, seat_);
  forget_the_dead();
  const bool is_last = std::ranges::none_of(layout_->nodes, [](const auto& node) { return node.present.load(); });
  if (is_last && !is_none()) unlink(path_.c_str());
}

void SharedAir::forget_the_dead() {
  for (int seat = 0; seat < max_nodes; ++seat) {
    if (seat == seat_ || file_->held_by_another(seat)) continue;
    layout_->nodes[seat].present = false;
    for (Layout::Emitter& emitter : layout_->emitters) {
      if (emitter.owner == seat + 1) emitter.owner = 0;
    }
  }
}

double SharedAir::now_s() const {
  return is_lock_step() ? layout_->nodes[seat_].horizon_s.load() : (wall_s() - layout_->epoch_s) / slowdown_;
}

bool SharedAir::wait_until(double time_s, double timeout_s) {
  if (is_lock_step()) return advance_to(time_s, timeout_s);
  const double needed_s = (time_s - now_s()) * slowdown_;
  sleep_for(std::min(needed_s, timeout_s));
  return needed_s <= timeout_s;
}

void SharedAir::idle(double seconds) {
  if (!is_lock_step()) return sleep_for(seconds);
  advance_to(now_s() + seconds, 0);
}

bool SharedAir::others_reached(double time_s) const {
  return std::ranges::all_of(layout_->nodes,
                             [&](const auto& node) { return !node.present || node.horizon_s >= time_s; });
}

bool SharedAir::advance_to(double time_s, double timeout_s) {
  std::atomic<double>& horizon_s = layout_->nodes[seat_].horizon_s;
  for (double old_s = horizon_s; old_s < time_s;) {
    if (!horizon_s.compare_exchange_weak(old_s, time_s)) continue;
    layout_->moves.ring();
    break;
  }
  const double deadline_s = wall_s() + timeout_s;
  while (true) {
    const std::uint32_t moves = layout_->moves.rings();
    if (others_reached(time_s)) return true;
    if (wall_s() >= deadline_s) return false;
    constexpr double suspicious_s = 0.02;
    if (!layout_->moves.wait(moves, suspicious_s)) {
      const std::lock_guard lock(*file_);
      forget_the_dead();
    }
  }
}

std::span<Sample> SharedAir::ring(int emitter) const {
  const double length = layout_->emitters[emitter].sample_rate_hz * ring_s;
  return std::span(layout_->rings[emitter]).first(static_cast<int>(std::clamp<double>(length, 1, ring_capacity)));
}

int SharedAir::claim_emitter(double sample_rate_hz, int channel) {
  const std::lock_guard lock(*file_);
  for (int index = 0; index < max_emitters; ++index) {
    Layout::Emitter& emitter = layout_->emitters[index];
    if (emitter.owner != 0) continue;
    emitter.sample_rate_hz = sample_rate_hz;
    emitter.channel = channel;
    emitter.end = 0;
    // Taking the space now turns a full disk into a message, rather than a bus error later.
    const auto offset = reinterpret_cast<char*>(ring(index).data()) - static_cast<char*>(file_->address);
    if (const int error = posix_fallocate(file_->descriptor, offset, ring(index).size_bytes()); error != 0) {
      throw JobError(fmt::format("{}: cannot be written: {}", path_, std::strerror(error)));
    }
    std::ranges::fill(ring(index), Sample{});
    emitter.owner = seat_ + 1;
    return index;
  }
  throw JobError(fmt::format("{}: the air already has {} transmit channels", path_, max_emitters));
}

void SharedAir::emit(int emitter, double frequency_hz, SampleCount at, std::span<const Sample> samples) {
  Layout::Emitter& state = layout_->emitters[emitter];
  state.frequency_hz = frequency_hz;
  state.end = write_ring(ring(emitter), state.end, at, samples);
}

void SharedAir::release_emitter(int emitter) { layout_->emitters[emitter].owner = 0; }

std::span<SharedAir::Carrier> SharedAir::carriers(double since_s, std::span<Carrier> carriers) const {
  int count = 0;
  for (int index = 0; index < max_emitters; ++index) {
    const Layout::Emitter& emitter = layout_->emitters[index];
    const int seat = emitter.owner - 1;
    if (seat < 0 || emitter.end <= since_s * emitter.sample_rate_hz) continue;
    const int steps = std::abs(layout_->nodes[seat].position - layout_->nodes[seat_].position);
    carriers[count++] = {index, emitter.channel, emitter.frequency_hz, emitter.sample_rate_hz,
                         seat == seat_ ? 0 : std::max(steps, 1)};
  }
  return carriers.first(count);
}

void SharedAir::read(int emitter, SampleCount at, std::span<Sample> samples) const {
  read_ring(ring(emitter), layout_->emitters[emitter].end, at, samples);
}

}  // namespace lte_relay::radio
