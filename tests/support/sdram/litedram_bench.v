// Gives LiteDRAM's model a line of pins.txt in each cycle, and prints each column that it reads.
module bench;
  reg clk = 0;
  reg [2:0] command = 0;
  reg [1:0] bank = 0;
  reg [12:0] address = 0;
  reg [15:0] wrdata = 0;
  wire [15:0] rddata;
  wire rddata_valid;
  integer pins;

  model chip (
      .sys_clk(clk), .sys_rst(1'b0), .cs_n(1'b0),
      .ras_n(~command[2]), .cas_n(~command[1]), .we_n(~command[0]),
      .bank(bank), .address(address), .wrdata(wrdata),
      .rddata(rddata), .rddata_valid(rddata_valid)
  );

  task cycle;
    begin
      #1 clk = 1;
      #1 clk = 0;
      if (rddata_valid) $display("read %h", rddata);
    end
  endtask

  initial begin
    pins = $fopen("pins.txt", "r");
    while ($fscanf(pins, "%h %h %h %h", command, bank, address, wrdata) == 4) cycle;
    command = 0;
    repeat (8) cycle;
    $finish;
  end
endmodule
