#include "radio/uhd/shared_air.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <climits>
#include <cstring>
#include <mutex>

#include "core/errors.hpp"
#include "radio/sample_ring.hpp"

namespace lte_relay::radio {
namespace {

constexpr int max_nodes = 32;
constexpr int door = max_nodes;  // The byte that is locked to join or leave; those before it mark live nodes.
constexpr int ring_capacity = 1 << 21;
constexpr double ring_s = 0.03;
constexpr std::uint64_t air_magic = 0x3152'4941'4554'4c00;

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
    std::atomic<double> frequency_hz;
    std::atomic<double> sample_rate_hz;
    std::atomic<SampleCount> end;
  };

  std::uint64_t magic;
  std::atomic<std::uint32_t> moves;  // Counts the changes of horizons, for waiting on.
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

SharedAir::SharedAir(std::string path, int position) : path_(std::move(path)) {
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
  join(position);
}

void SharedAir::open_and_lock() {
  while (true) {
    file_ = std::make_unique<Mapping>();
    file_->descriptor = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (file_->descriptor < 0) throw InputError(fmt::format("{}: cannot be opened: {}", path_, std::strerror(errno)));
    file_->lock();
    struct stat status{};
    if (fstat(file_->descriptor, &status) != 0 || status.st_nlink > 0) return;
    file_->unlock();  // The last node removed the file while we waited.
  }
}

void SharedAir::join(int position) {
  forget_the_dead();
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
  if (std::ranges::none_of(layout_->nodes, [](const auto& node) { return node.present.load(); })) unlink(path_.c_str());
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

double SharedAir::horizon_s() const { return layout_->nodes[seat_].horizon_s; }

bool SharedAir::others_reached(double time_s) const {
  return std::ranges::all_of(layout_->nodes,
                             [&](const auto& node) { return !node.present || node.horizon_s >= time_s; });
}

bool SharedAir::advance_to(double time_s, double timeout_s) {
  std::atomic<double>& horizon_s = layout_->nodes[seat_].horizon_s;
  for (double old_s = horizon_s; old_s < time_s;) {
    if (!horizon_s.compare_exchange_weak(old_s, time_s)) continue;
    ++layout_->moves;
    syscall(SYS_futex, &layout_->moves, FUTEX_WAKE, INT_MAX);
    break;
  }
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(timeout_s);
  while (true) {
    const std::uint32_t moves = layout_->moves;
    if (others_reached(time_s)) return true;
    if (std::chrono::steady_clock::now() >= deadline) return false;
    constexpr timespec suspicious{.tv_nsec = 20'000'000};
    if (syscall(SYS_futex, &layout_->moves, FUTEX_WAIT, moves, &suspicious) != 0 && errno == ETIMEDOUT) {
      const std::lock_guard lock(*file_);
      forget_the_dead();
    }
  }
}

std::span<Sample> SharedAir::ring(int emitter) const {
  const double length = layout_->emitters[emitter].sample_rate_hz * ring_s;
  return std::span(layout_->rings[emitter]).first(static_cast<int>(std::clamp<double>(length, 1, ring_capacity)));
}

int SharedAir::claim_emitter(double sample_rate_hz) {
  const std::lock_guard lock(*file_);
  for (int index = 0; index < max_emitters; ++index) {
    Layout::Emitter& emitter = layout_->emitters[index];
    if (emitter.owner != 0) continue;
    emitter.sample_rate_hz = sample_rate_hz;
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
    carriers[count++] = {index, emitter.frequency_hz, emitter.sample_rate_hz, seat == seat_ ? 0 : std::max(steps, 1)};
  }
  return carriers.first(count);
}

void SharedAir::read(int emitter, SampleCount at, std::span<Sample> samples) const {
  read_ring(ring(emitter), layout_->emitters[emitter].end, at, samples);
}

}  // namespace lte_relay::radio
