// What the user sees of a run: progress, warnings, and the events and stages of -log_view.
#pragma once

#include <petscsys.h>

#include <string>
#include <vector>

namespace thermosl {

/// Prints a line from the first rank.
void say(MPI_Comm comm, const std::string& line);

/// Prints each distinct warning once, and keeps it for the summary. Every rank adds the same ones.
class Warnings {
 public:
  explicit Warnings(MPI_Comm comm) : comm_(comm) {}
  void add(const std::string& message);
  [[nodiscard]] const std::vector<std::string>& all() const { return messages_; }

 private:
  MPI_Comm comm_;
  std::vector<std::string> messages_;
};

/// Times its scope as an event of -log_view. The name must be in the list in log.cc.
class Event {
 public:
  explicit Event(const char* name);
  ~Event();
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;

 private:
  PetscLogEvent event_;
};

/// Times its scope as a stage of -log_view, and adds the time to `seconds`.
class Stage {
 public:
  Stage(const char* name, double& seconds);
  ~Stage();
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;

 private:
  double& seconds_;
  double start_;
};

}  // namespace thermosl
