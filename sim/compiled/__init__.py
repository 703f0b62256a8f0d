"""The synthesizable design, translated to C++ and run at full speed."""
